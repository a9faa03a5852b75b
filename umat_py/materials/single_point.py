"""The UMAT-like call at one point, for solid, plane-strain, axisymmetric and plane-stress components."""

from collections.abc import Callable
from typing import Any

import numpy as np

from umat_py.errors import EquilibriumError, InputError
from umat_py.materials.mixed_control import solve_mixed
from umat_py.tensors import Array

COMPONENTS = {6: [0, 1, 2, 3, 4, 5], 4: [0, 1, 2, 3], 3: [0, 1, 3]}
THICKNESS = 2
_THROUGH_THICKNESS = np.eye(6)[None, [THICKNESS]]

# From stress, strain, statev and the strain increment to the new stress, statev and tangent.
Update = Callable[[Array, Array, Array, Array], tuple[Array, Array, Array]]


def call_umat(
    update: Update, stiffness: Array, nstatv: int, stress: Any, statev: Any, stran: Any, dstran: Any
) -> tuple[Array, Array, Array]:
    stress, statev, stran, dstran = (
        np.array(x, dtype=float).ravel() for x in (stress, statev, stran, dstran)
    )
    if len(stress) not in COMPONENTS or not len(stress) == len(stran) == len(dstran):
        raise InputError(
            "stress, stran and dstran must all have 6, 4 or 3 components, "
            f"not {len(stress)}, {len(stran)} and {len(dstran)}."
        )
    if len(statev) < nstatv:
        raise InputError(f"statev has {len(statev)} values, and this material needs {nstatv}.")
    used = COMPONENTS[len(stress)]
    full = np.zeros((3, 6))
    full[:, used] = stress, stran, dstran
    old_stress, strain, increment = full
    if THICKNESS in used:
        new_stress, statev[:nstatv], tangent = update(old_stress, strain, statev[:nstatv], increment)
    else:
        # Plastic flow keeps the volume, so the mean stress gives the thickness strain.
        strain[THICKNESS] = old_stress[:3].sum() / stiffness[0, :3].sum() - strain[:2].sum()
        increment[THICKNESS] = -stiffness[THICKNESS] @ increment / stiffness[THICKNESS, THICKNESS]
        new_stress, statev[:nstatv], tangent = _plane_stress(
            update, stiffness, old_stress, strain, statev[:nstatv], increment
        )
    return new_stress[used], statev, tangent[np.ix_(used, used)]


def _plane_stress(
    update: Update, stiffness: Array, old_stress: Array, strain: Array, statev: Array, increment: Array
) -> tuple[Array, Array, Array]:
    """Find the thickness strain that frees σ33, and condense it out of the tangent."""
    results: list[tuple[Array, Array, Array]] = []

    def update_batch() -> tuple[Array, Array]:
        results.append(update(old_stress, strain, statev, increment))
        stress, _, tangent = results[-1]
        return stress[None], tangent[None]

    trial = old_stress + stiffness @ increment
    size = max(np.abs(trial).max(), np.abs(old_stress).max(), 1e-6 * stiffness[THICKNESS, THICKNESS])
    if not solve_mixed(update_batch, increment[None], _THROUGH_THICKNESS, np.zeros((1, 1)), 1e-11 * size):
        raise EquilibriumError("No thickness strain frees this increment of σ33. Use smaller increments.")
    stress, new_statev, tangent = results[-1]
    coupling = np.outer(tangent[:, THICKNESS], tangent[THICKNESS])
    return stress, new_statev, tangent - coupling / tangent[THICKNESS, THICKNESS]
