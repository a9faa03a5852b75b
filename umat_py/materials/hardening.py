"""A material's parts as compiled code sees them: rows of a table, and functions that branch on a row's law.

The flow direction is N = (3/2)(s − X)/q, so that Δεp = Δp N and N:N = 3/2.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from umat_py.materials import parts as registry
from umat_py.materials.packed import ZERO
from umat_py.materials.parts import LAWS, Part
from umat_py.materials.voigt import pasted_kernel, point_kernel, unsigned
from umat_py.tensors import Array

# Columns of a part's row: its law's number, the start of its state in STATEV, whether it has `turning`
# and `correction`, and its first constant.
LAW, STATE, TURNS, CORRECTS, CONSTANTS = range(5)
PART_WIDTH = CONSTANTS + max(len(law.model_fields) for law in LAWS.values())


class Rates(NamedTuple):
    """The viscosity's K and n, and the seconds over which the return lets flow and static recovery act."""

    K: float
    n: float
    flow_time: float
    recovery_time: float


class Constants(NamedTuple):
    """The first `backstresses` rows of `parts` are kinematic, and the others isotropic."""

    bulk: float
    shear: float
    yield_stress: float
    backstresses: int
    parts: Array
    rates: Rates | None = None


def _gives(part: Part, function: str) -> bool:
    return getattr(type(part), function, None) is not None


def part_table(parts: Iterable[Part], starts: Iterable[int]) -> Array:
    rows = [
        (part.number, start, _gives(part, "turning"), _gives(part, "correction"), *part.constants)
        for part, start in zip(parts, starts, strict=True)
    ]
    return np.array([row + (0.0,) * (PART_WIDTH - len(row)) for row in rows], dtype=float).reshape(
        -1, PART_WIDTH
    )


# The laws' compiled functions. The disk cache finds their files through it, and goes stale with them.
_FUNCTIONS: dict[str, Any] = {"ZERO": ZERO, "unsigned": unsigned}


def _by_law(function: str, arguments: str, otherwise: str) -> Any:
    """The compiled `function(parts, k, *arguments)`, which calls that of row k's law with its constants.

    It is written out as one chain of `if`s, which is inlined. A table of functions would be neither inlined
    nor cached.
    """
    lines = [
        f"def {function}(parts, k, {arguments}):",
        "    row = unsigned(k)",
        f"    law = parts[row, {LAW}]",
    ]
    for law in LAWS.values():
        if compiled := getattr(law, function, None):
            name = f"{function}_{law.number}"
            _FUNCTIONS[name] = compiled
            constants = "".join(f"parts[row, {CONSTANTS + j}], " for j in range(len(law.model_fields)))
            lines += [f"    if law == {law.number}.0:", f"        return {name}({constants}{arguments})"]
    lines += [f"    return {otherwise}"]
    exec(compile("\n".join(lines), registry.__file__, "exec"), _FUNCTIONS)
    has_one_caller = function != "factors"
    return (pasted_kernel if has_one_caller else point_kernel)(_FUNCTIONS[function])


part_hardening = _by_law("hardening", "statev, i, at, dp", "0.0, 0.0")
part_factors = _by_law("factors", "statev, i, at, flow, dp", "1.0, 0.0, 0.0, 0.0, 0.0")
part_turning = _by_law("turning", "statev, i, at, flow, dp", "0.0, 0.0")
part_correction = _by_law("correction", "statev, i, at, flow, dp", "0.0, 0.0, ZERO")
advance_part = _by_law("advance", "old, new, i, at, flow, dp", "None")


@point_kernel
def state_start(c: Constants, k: int) -> int:
    return int(c.parts[unsigned(k), STATE])


@point_kernel
def has_state(c: Constants, k: int, statev: Array) -> bool:
    return state_start(c, k) < (state_start(c, k + 1) if k + 1 < len(c.parts) else statev.shape[1])


@point_kernel
def yield_radius(c: Constants, statev: Array, i: int, dp: float) -> tuple[float, float]:
    """R and its slope in Δp."""
    radius, slope = c.yield_stress, 0.0
    for k in range(c.backstresses, len(c.parts)):
        term, term_slope = part_hardening(c.parts, k, statev, i, state_start(c, k), dp)
        radius, slope = radius + term, slope + term_slope
    return radius, slope
