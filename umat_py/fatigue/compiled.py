"""What the fatigue kernels need from numba beyond plain loops."""

from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from umat_py.jit import REORDER_SUMS, Function, kernel

_DOUBLE = ir.DoubleType()


def inner(function: Function) -> Function:
    """A kernel that only kernels call. It cannot allocate, and so counts no references."""
    return _inner(function, fastmath=REORDER_SUMS)


def inner_in_order(function: Function) -> Function:
    """As `inner`, but with its arithmetic done in the order written."""
    return _inner(function, fastmath=False)


def inner_inlined(function: Function) -> Function:
    """As `inner`, for the body of a hot loop."""
    return _inner(function, fastmath=REORDER_SUMS, forceinline=True)


def _inner(function: Function, **options: Any) -> Function:
    dispatcher: Any = kernel(cache=False, no_cpython_wrapper=True, _nrt=False, **options)(function)
    template_for = dispatcher.get_call_template
    # Left to itself, numba compiles a kernel anew for each constant that it is called with.
    dispatcher.get_call_template = lambda given, named: template_for(
        tuple(map(types.unliteral, given)), named
    )
    return cast(Function, dispatcher)


def _of_two_finite(name: str) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE, _DOUBLE])
        function = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(function, arguments, fastmath=("nnan", "nsz"))

    return intrinsic(lambda context, a, b: (types.float64(types.float64, types.float64), build))


# Unlike `max` and `min`, these need not watch for NaN, so loops over them use vector instructions.
larger = _of_two_finite("llvm.maxnum.f64")
smaller = _of_two_finite("llvm.minnum.f64")


def _call_at(context: Any, address: Any, values: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = cgutils.unpack_tuple(builder, arguments[1])
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(numbers))
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), numbers)

    return types.float64(types.int64, values), build


# call_at(address, floats) calls a user's compiled function, which a cached kernel cannot know by name.
call_at: Any = intrinsic(_call_at)
