"""The relative stress gradient below the hot spot, from the linear-elastic solution."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fe_models.case import Case
from fe_models.modelling import build_model, structure_of
from fe_models.solver.model import Detail
from fe_models.solver.recovery import interpolation_matrix
from fe_models.specimens import Specimen
from fe_models.specimens.model import Indices, Mesh
from fe_models.specimens.outline import inward_normal
from umat_py.errors import InputError, warn
from umat_py.fatigue.component import strength_factors
from umat_py.loading.paths import LoadPath, LoadStep, Schedule
from umat_py.materials.linear import linear_twin
from umat_py.tensors import Array, mises_stress, principal_stresses

# The stress is fitted down to where it has fallen by about this share: over several cells, as the slope of
# the first one alone is far too small.
_FALL = 0.25
_DEPTHS, _MOST_TRIALS = 10, 10
_STEPS_PER_CYCLE = 24
# A notch reaches this many times 1/G from its root.
OWN_NOTCH = 5
# A channel with under this share of the largest stress does no damage. Then a ratio of support that matters.
_FELT, _MORE_SUPPORT = 0.25, 1.02


def with_field_gradient(case: Case, specimen: Specimen | None) -> Case:
    """With a number in place of `support.gradient = "field"`: that of the point of largest stress range."""
    if not case.fatigue.needs_field_gradient:
        return case
    if specimen is None or not case.schedule.is_isothermal:
        lacking = "a material point has no extent" if specimen is None else "it leaves out thermal stress"
        raise case.error("fatigue.support.gradient", f'"field" cannot be used: {lacking}. Give it in 1/mm.')
    stress, of_channels, surface = _stress_change(
        replace(case, material=linear_twin(case.material)), specimen
    )
    node = int(surface[_largest_principal(stress[surface]).argmax()])
    # A bent part has a copy of the mesh at each angle. Keep the hot spot's.
    count = len(specimen.mesh.nodes)
    first = node - node % count
    stress, surface, node = stress[first : first + count], np.unique(surface % count), node % count
    gradient = relative_gradient(specimen.mesh, stress, node)
    resolved = replace(case, fatigue=case.fatigue.with_gradient(gradient))
    _warn_of_other_places(resolved, specimen.mesh, stress, surface, node, gradient)
    if case.schedule.proportional_direction() is None:
        alone = of_channels[:, first : first + count]
        warn_of_other_loads(
            resolved, alone[:, node], lambda i: relative_gradient(specimen.mesh, alone[i], node)
        )
    return resolved


def warn_of_other_loads(case: Case, stress_ranges: Array, gradient_of: Callable[[int], float]) -> None:
    """The widest swing sets the gradient, though smaller ones of another load may do the damage.

    `stress_ranges` (channels, 6) are the hot spot's, and `gradient_of(channel)` is that of one alone.
    """
    sizes = _largest_principal(stress_ranges)
    least = min(map(gradient_of, np.flatnonzero(sizes >= _FELT * sizes.max()).tolist()))
    taken, lower = (
        strength_factors(case.material, one).gradient_support
        for one in (case.fatigue, case.fatigue.with_gradient(least))
    )
    if taken > _MORE_SUPPORT * lower:
        warn(
            "life.gradient-of-one-load",
            f"The gradient of the load's widest swing raises the strength {taken:.2f} times, but that of one "
            f"channel alone only {lower:.2f} times. If that channel does the damage, the life is too long: "
            f"give support.gradient = {least:.3g}.",
        )


def _warn_of_other_places(
    case: Case, mesh: Mesh, stress: Array, surface: Indices, node: int, gradient: float
) -> None:
    """The hot spot's factor serves every point, though one with less stress may have less support too."""
    factor = strength_factors(case.material, case.fatigue).gradient_support
    if factor == 1:
        return
    is_far = np.linalg.norm(mesh.nodes[surface] - mesh.nodes[node], axis=1) > OWN_NOTCH / gradient
    if _largest_principal(stress[surface[is_far]]).max(initial=0) * factor > _largest_principal(stress[node]):
        warn(
            "life.gradient-elsewhere",
            f"The hot spot's gradient raises the strength {factor:.2f} times everywhere. Another place has "
            "nearly its stress; if the gradient is lower there, that place cracks sooner than this life.",
        )


def _stress_change(case: Case, specimen: Specimen) -> tuple[Array, Array, Indices]:
    """The elastic stress (nodes, 6) of the widest swing; that of each channel's range; the surface nodes."""
    model = build_model(case, specimen)
    structure, loads = structure_of(model), _cyclic_loads(case.schedule)
    assert structure is not None
    ranges, fields = np.ptp(loads, axis=0), []
    for channel in np.flatnonzero(ranges):
        alone = np.eye(len(ranges))[channel] * ranges
        step_result, _ = model.advance(
            model.rest(), LoadStep(LoadPath.line(0 * alone, alone), 0, 1, 0), Detail.STOPS
        )
        fields.append(step_result.frames[-1].fields["stress"] / ranges[channel])
    if not fields:
        raise case.error(
            "fatigue.support.gradient", '"field" needs a load that varies. Give a number in 1/mm.'
        )
    units, loads, surface = np.array(fields), loads[:, ranges > 0], structure.recovery.surface_nodes
    widest = np.tensordot(widest_change(units[:, surface], loads), units, 1)
    return widest, units * np.ptp(loads, axis=0)[:, None, None], surface


def widest_change(units: Array, loads: Array) -> Array:
    """The change between two of `loads` (steps, channels) that most swings `units` (channels, nodes, 6)."""
    start = end = 0
    for _ in range(3):
        changes = np.tensordot(loads - loads[end], units, 1)
        start, end = end, int(mises_stress(changes).max(axis=1).argmax())
    return loads[end] - loads[start]


def _cyclic_loads(schedule: Schedule) -> Array:
    paths = {
        id(stage.path): stage.path
        for stage in schedule.stages
        if stage.cycles or schedule.stages[-1] is stage
    }
    between = np.linspace(0, 1, _STEPS_PER_CYCLE)
    return np.concatenate([path.at(np.union1d(path.stops, between)) for path in paths.values()])


def _largest_principal(stress: Array) -> Array:
    return np.abs(principal_stresses(stress)).max(axis=-1)


def relative_gradient(mesh: Mesh, stress: Array, node: int) -> float:
    """In 1/mm, at a surface node."""
    start, inwards = mesh.nodes[node], inward_normal(mesh, node)
    distances = np.linalg.norm(mesh.nodes - start, axis=1)
    return fitted_gradient(
        stress[node],
        lambda depths: interpolation_matrix(mesh, start + depths[:, None] * inwards) @ stress,
        float(distances[distances > 0].min()),
        _FALL,
    )


def fitted_gradient(
    at_surface: Array, stress_at: Callable[[Array], Array], first_depth: float, reach: float
) -> float:
    """G = −(dσ/dn)/σ in 1/mm, for the largest principal stress; 0 if that rises inwards.

    `stress_at(depths)` raises InputError outside the part. σ(0)/σ(depth) − 1 is nearly straight below a
    notch, so it is that which a parabola is fitted to, down to where it is `reach`.
    """

    def falls(depths: Array) -> Array:
        return _largest_principal(at_surface) / np.maximum(_largest_principal(stress_at(depths)), 1e-30) - 1

    depth = trial = first_depth
    for _ in range(_MOST_TRIALS):
        try:
            fall = falls(np.array([trial]))[0]
        except InputError:  # The trial reaches out of the part.
            break
        depth, trial = trial, trial * reach / max(fall, reach / 2)
        if abs(trial / depth - 1) < 0.1:
            break
    shares = np.arange(1, _DEPTHS + 1) / _DEPTHS
    slope = np.linalg.lstsq(shares[:, None] ** (1, 2), falls(depth * shares))[0][0]
    return max(float(slope) / depth, 0.0)
