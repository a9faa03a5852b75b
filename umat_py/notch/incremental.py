"""The incremental notch rule, for a free surface under any multiaxial history.

It is a pseudo-stress method, so it needs no reversals to be picked out of the load.
A structural model of nested yield surfaces, driven by the elastic notch stress, gives the strains in
the surface. It is calibrated so that a proportional load follows a uniaxial rule in von Mises terms.
The material's own plasticity, driven by those strains with the surface free, gives the stresses.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from umat_py.errors import EquilibriumError, InputError, suggest
from umat_py.history import History
from umat_py.materials.base import Increment, Material, State
from umat_py.materials.mixed_points import advance_mixed
from umat_py.materials.stand_in import material_for_path
from umat_py.notch.equations import COLLAPSE_STRAIN
from umat_py.notch.rules import Notch, checked
from umat_py.tensors import AXIAL, HOOP, RADIAL, TORSION, Array, mises_stress

_IN_SURFACE, _ACROSS_SURFACE = np.array([AXIAL, HOOP, TORSION]), np.array([RADIAL, 3, 4])
_CALIBRATIONS = ("linear", "neuber", "esed", "extended-neuber", "seeger-beste")
_SURFACES = 128
_STEPS_TO_PEAK = 64
_LARGEST_TRACTION = 0.02

# From (σ22, σ33, σ23) to coordinates in which the von Mises stress is a length.
_TO_MISES = np.array([[1, -0.5, 0], [0, np.sqrt(3) / 2, 0], [0, 0, np.sqrt(3)]])


def incremental_history(
    material: Any, elastic_stress: Any, *, rule: str | None = None, kp: Any = None, time: Any = None
) -> History:
    """The elastic-plastic history at a notch root, from rest, for its elastic stress history.

    `elastic_stress` is (steps, 6) or (points, steps, 6), with straight lines between steps. Axis 1 is the
    surface normal, so only s22, s33 and s23 may be loaded. `rule` calibrates the structural model: by
    default "extended-neuber" if `kp` is given, and else "neuber", which holds while the section is elastic.
    """
    rule = rule or ("neuber" if kp is None else "extended-neuber")
    if rule not in _CALIBRATIONS:
        raise InputError(f"rule: '{rule}' cannot calibrate this model. {suggest(rule, _CALIBRATIONS)}")
    given = _surface_stress(elastic_stress)
    times = np.arange(given.shape[-2], dtype=float) if time is None else checked("time", time)
    if times.shape != given.shape[-2:-1]:
        raise InputError(f"time: give one value for each of the {given.shape[-2]} steps.")
    loads = given.reshape(-1, *given.shape[-2:])[..., _IN_SURFACE] @ _TO_MISES.T
    peak = np.maximum(np.linalg.norm(loads, axis=-1).max(axis=-1), 1e-9)

    notch = Notch(material, 1, kp=None if kp is None else checked("kp", kp)[..., None], elastic_nominal=True)
    structure = _StructuralModel(notch, rule, peak)
    incremental = material_for_path(
        notch.material, is_proportional=False, strain=structure.strain_amplitude, is_estimate=False
    )
    surface = _FreeSurface(incremental, len(loads), peak)
    stress, strain = np.zeros((2, len(loads), len(times), 6))
    for step in range(len(times)):
        start = loads[:, step - 1] if step else np.zeros_like(loads[:, 0])
        for load in _between(start, loads[:, step], peak):
            surface.strain_to(structure.strain_at(load))
        stress[:, step, _IN_SURFACE], strain[:, step] = (
            surface.state.stress[:, _IN_SURFACE],
            surface.state.strain,
        )
    return History(times, stress.reshape(given.shape), strain.reshape(given.shape))


def _surface_stress(elastic_stress: Any) -> Array:
    stress = checked("elastic_stress", elastic_stress)
    if stress.ndim not in (2, 3) or stress.shape[-1] != 6 or not stress.size:
        raise InputError(f"elastic_stress: give (steps, 6) or (points, steps, 6), not {stress.shape}.")
    traction = np.abs(stress[..., _ACROSS_SURFACE]).max(axis=(-1, -2))
    if (traction > _LARGEST_TRACTION * mises_stress(stress).max(axis=-1)).any():
        raise InputError(
            "elastic_stress: s11, s12 and s13 must be zero, as on a free surface. "
            "Rotate the stresses so that axis 1 is the surface normal."
        )
    return stress


def _between(start: Array, end: Array, peak: Array) -> Iterator[Array]:
    count = int(np.ceil((np.linalg.norm(end - start, axis=-1) / peak).max() * _STEPS_TO_PEAK))
    return (start + (end - start) * (step + 1) / count for step in range(count))


class _StructuralModel:
    """Nested spheres of radius r_k in elastic stress space, whose centres c_k the load drags along.

    Under a rising load L, Σ w_k |c_k| = Σ w_k max(L − r_k, 0) is any broken line in L, and reversing the
    load gives Masing's branches and memory. One set of weights makes that line the rule's plastic strain,
    and another the stress L − σ that yielding sheds.
    """

    def __init__(self, notch: Notch, rule: str, peak: Array) -> None:
        material = notch.material
        levels = peak[:, None] * np.linspace(0, 1, _SURFACES + 1)
        stress, strain = notch.response(rule, levels)
        if strain.max() > COLLAPSE_STRAIN:
            raise EquilibriumError(
                f"An elastic notch stress of {peak.max():.4g} MPa strains the root past 100 %. Is it in MPa?"
            )
        lines = np.stack([levels - stress, strain - stress / material.E], axis=1)
        self.weights = np.diff(np.diff(lines) / np.diff(levels)[:, None], prepend=0)
        self.radii = levels[:, :-1, None]
        self.centres = np.zeros((len(peak), _SURFACES, 3))
        self.strain_amplitude = float(strain.max())
        compliance = np.linalg.inv(material.stiffness)[np.ix_(_IN_SURFACE, _IN_SURFACE)]
        self.to_elastic_strain = np.linalg.inv(_TO_MISES).T @ compliance

    def strain_at(self, load: Array) -> Array:
        """Move on to a load, and give (ε22, ε33, γ23)."""
        offset = load[:, None] - self.centres
        distance = np.sqrt(np.einsum("psc,psc->ps", offset, offset))[..., None]
        self.centres += offset * (np.maximum(distance - self.radii, 0) / np.maximum(distance, 1e-300))
        shed, plastic = (self.weights @ self.centres).transpose(1, 0, 2)
        return (load - shed) @ self.to_elastic_strain + plastic @ _TO_MISES


class _FreeSurface:
    """Material points whose strains in the surface are given, and whose normal stress is zero."""

    def __init__(self, material: Material, points: int, peak: Array) -> None:
        self.material, self.tolerance = material, 1e-8 * peak
        self.state: State = material.initial_state(points)
        self._normal, self._traction = np.tile(np.eye(6)[RADIAL], (points, 1, 1)), np.zeros((points, 1))
        # From the strains in the surface to all six, for an elastic point.
        self._elastic_guess, across = np.eye(6)[_IN_SURFACE], material.stiffness[RADIAL]
        self._elastic_guess[:, RADIAL] = -across[_IN_SURFACE] / across[RADIAL]

    def strain_to(self, strain: Array) -> None:
        increment = (strain - self.state.strain.take(_IN_SURFACE, axis=1)) @ self._elastic_guess
        state = advance_mixed(
            self.material, self.state, Increment(increment), self._normal, self._traction, self.tolerance
        )
        if state is None:
            raise EquilibriumError("The material could not follow the strains of the incremental notch rule.")
        self.state = state
