"""A user's damage parameter: compiled for the plane search, and able to travel to another process."""

import hashlib
import pickle
import re
import uuid
from collections.abc import Callable
from functools import cached_property, lru_cache
from types import FunctionType
from typing import Any

import numba
import numpy as np

from umat_py.errors import InputError
from umat_py.fatigue.damage import Cycle

# On these, the function must give in another process what it gave where it was written.
_TRIAL_CYCLES = (
    Cycle(0.004, 0.007, 610.0, 330.0, 420.0, 115.0, 1.3),
    Cycle(0.0007, 0.0011, 130.0, 90.0, -25.0, -90.0, 0.0),
)
# The symbols that numba numbers as it goes, and which so differ between two compilations of one function.
_NUMBERED_SYMBOL = re.compile(r"_ZN\w+|pickledata\.\d+")


class UserFunction:
    """numba fixes the values of a function's outer variables as it compiles, so they are packed then too."""

    def __init__(self, name: str, function: Callable[[Cycle], float]):
        function = getattr(function, "py_func", function)
        self._name, self._compiled, self._packed = name, _compile(name, function), _pack(function)

    @property
    def address(self) -> int:
        return int(self._compiled.address)

    @cached_property
    def digest(self) -> str:
        """It is of the compiled code, and so covers every constant and function that this one uses."""
        code, numbers = self._compiled.inspect_llvm(), dict[str, int]()
        if "numba.dynamic.globals" in code:  # It reads memory that the code does not show.
            return uuid.uuid4().hex
        code = _NUMBERED_SYMBOL.sub(lambda found: f"<{numbers.setdefault(found[0], len(numbers))}>", code)
        return hashlib.sha256(code.encode()).hexdigest()

    def trial_values(self) -> tuple[float, ...]:
        return tuple(self._compiled.ctypes(*cycle) for cycle in _TRIAL_CYCLES)

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self._packed, Exception):
            raise pickle.PicklingError(f"the criterion '{self._name}': {self._packed}")
        return _unpack, (self._name, self._packed, self.digest, self.trial_values())


def _compile(name: str, function: Callable[[Cycle], float]) -> Any:
    of_cycle = numba.njit(error_model="numpy")(function)

    def of_numbers(a: float, b: float, c: float, d: float, e: float, f: float, g: float) -> float:
        return of_cycle(Cycle(a, b, c, d, e, f, g))

    try:
        return numba.cfunc(numba.float64(*[numba.float64] * len(Cycle._fields)))(of_numbers)
    except numba.core.errors.NumbaError as error:
        raise InputError(
            f"The criterion '{name}' does not compile. Use arithmetic and `math` on numbers and on the "
            f"cycle's {', '.join(Cycle._fields)}.\n{error}"
        ) from None


def _pack(function: Any) -> bytes | Exception:
    """An error is kept for later, as it matters only if the function has to travel."""
    import cloudpickle

    # A copy is packed whole. The original would be imported by name, from a file that may be absent.
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    try:
        return bytes(cloudpickle.dumps(copy))
    except Exception as error:
        return error


@lru_cache(maxsize=32)
def _unpack(name: str, packed: bytes, digest: str, expected: tuple[float, ...]) -> UserFunction:
    function = UserFunction(name, pickle.loads(packed))
    if not np.allclose(function.trial_values(), expected, rtol=1e-9, atol=0, equal_nan=True):
        raise InputError(
            f"The criterion '{name}' gives other values in a worker, as a module that it reads differs "
            "there. Write its constants in the function, or in variables beside it."
        )
    function.digest = digest
    return function
