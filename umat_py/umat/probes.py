"""What a few trial increments reveal about a user's material, before any analysis rests on it."""

from contextlib import suppress

import numpy as np

from umat_py.errors import EquilibriumError, InputError, collect_warnings, warn
from umat_py.materials.base import Increment, Material
from umat_py.tensors import elastic_stiffness
from umat_py.umat.host import impatiently

_ELASTIC_STRAIN = 1e-7
_ELASTIC_TIME = 1e-6
_PLASTIC_STEP = 5e-4 * np.array([1.0, -0.6, -0.3, 0.8, 0.5, -0.4])
_PLASTIC_STEPS = 12
_AXES_CYCLED = [1, 2, 0, 5, 3, 4]
_FOR_FOUR = "If it is a UMAT written for four components, set ntens = 4."


def measure_elasticity(material: Material, components: int, label: str) -> tuple[float, float]:
    """E and nu, from straining each component of the virgin material a little."""
    virgin = material.initial_state(components)
    strained, tangents = virgin.copy(), np.empty((components, 6, 6))
    increments = _ELASTIC_STRAIN * np.eye(components, 6)
    if material.advance(virgin, Increment(increments, 0.0, _ELASTIC_TIME), strained, tangents) < 1:
        raise EquilibriumError(f"{label}: returns NaN, or asks for a cut, at a strain of {_ELASTIC_STRAIN}.")
    secant = strained.stress[:, :components].T / _ELASTIC_STRAIN
    stiffness = tangents[0, :components, :components]
    if secant[3, 3] > 0 and not secant.diagonal()[4:].all():
        raise InputError(f"{label}: gives no stress for the shears 13 and 23. {_FOR_FOUR}")
    if np.abs(stiffness - secant).max() > 1e-3 * np.abs(secant).max():
        warn(
            "umat.tangent",
            f"{label}: its elastic DDSDDE is not the slope of its stress. Run umat-py check-tangent.",
        )
        stiffness = secant
    bulk = stiffness[:3, :3].sum() / 9
    shear = (stiffness[:3, :3].trace() - 3 * bulk) / 4
    if not (bulk > 0 and shear > 0):
        raise InputError(f"{label}: has no positive elastic stiffness. Check props and their order.")
    E, nu = 9 * bulk * shear / (3 * bulk + shear), (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
    if np.abs(stiffness - elastic_stiffness(E, nu)[:components, :components]).max() > 0.01 * shear:
        warn(
            "umat.anisotropic",
            f"{label}: its elasticity is not isotropic, as Kt, the notch rules and the criteria assume.",
        )
    return float(f"{E:.12g}"), float(f"{nu:.12g}")


def check_isotropy(material: Material, label: str) -> None:
    """Warn if renaming the axes changes the plastic response.

    A UMAT with its loops fixed at four components often runs on six with no error, and is wrong.
    """
    state, increments = material.initial_state(2), np.array([_PLASTIC_STEP, _PLASTIC_STEP[_AXES_CYCLED]])
    # The analysis may never go this far, so a failure here is no fault.
    with collect_warnings(), impatiently(), suppress(EquilibriumError, InputError):
        for _ in range(_PLASTIC_STEPS):
            state = material.update(state, increments).state
    first, second = state.stress
    if np.abs(first[_AXES_CYCLED] - second).max() > 1e-3 * np.abs(first).max():
        warn(
            "umat.not-objective",
            f"{label}: its response depends on the choice of axes, which are r, z, theta here. {_FOR_FOUR}",
        )
