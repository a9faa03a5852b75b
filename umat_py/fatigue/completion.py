"""Fill in the components that a history at a free surface lacks."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from umat_py.errors import EquilibriumError, InputError, warn
from umat_py.history import History
from umat_py.loading.channels import POINT_COMPONENTS
from umat_py.loading.paths import LoadPath, LoadStep
from umat_py.materials import Elastic, Material, fit_cyclic_curve
from umat_py.materials.stand_in import estimated_reach, material_for_path
from umat_py.materials.uses import require_cyclic_curve
from umat_py.tensors import STRAIN_NAMES, STRESS_NAMES, Array, mises_strain, mises_stress

# Longer histories are finely enough divided as they are.
_ROWS_FOR_STEP_CONTROL = 2000
# A history that repeats is followed until its drift is this small. A larger one at the end is warned of.
_CLOSED, _RATCHETS, _MOST_PASSES = 0.002, 0.02, 10
# Where a material states no yield strength.
_USUAL_YIELD_STRAIN = 0.002


def complete(
    time: Array,
    columns: Mapping[str, Array],
    material: Material,
    repeats: bool = True,
    can_model: bool = True,
) -> tuple[History, list[str]]:
    """The whole history from some of its columns, and a note of each assumption.

    A component with neither stress nor strain is free of stress. Plastic flow keeps the volume, so
    tr ε = (1 − 2ν) tr σ / E gives one missing normal strain exactly, or two whose stresses are equal.
    Anything else takes the material's model, which knows no time or temperature here: see `can_model`.
    """
    has_stress = np.array([name in columns for name in STRESS_NAMES])
    has_strain = np.array([name in columns for name in STRAIN_NAMES])
    stress, strain = (
        np.column_stack([columns.get(name, np.zeros(len(time))) for name in names])
        for names in (STRESS_NAMES, STRAIN_NAMES)
    )
    # With the stresses of a test given, a further gauge reads a free contraction.
    is_free = ~has_stress & ~has_strain
    if has_stress[:3].any():
        is_free[:3] = ~has_stress[:3]
    unknown_stress, lacking = ~has_stress & ~is_free, np.flatnonzero(~has_strain[:3])
    notes = [f"{_listed(STRESS_NAMES, is_free)}: not given, so taken as zero."] if is_free.any() else []
    is_evenly_shared = len(lacking) < 3 and (stress[:, lacking] == stress[:, lacking[:1]]).all()
    needs_model = strain[:, unknown_stress].any() or unknown_stress[:3].any() or not is_evenly_shared
    if needs_model or stress[:, 3:][:, ~has_strain[3:]].any():
        if not can_model:
            raise InputError(
                "the missing stresses or strains depend on time or temperature, and are not computed here. "
                'Give both, or run a case of kind = "point" with this table as its loading.history. '
                "Linear-elastic stresses beyond yield need --elastic instead, with one temperature and a "
                "material that knows no time."
            )
        if repeats and any(values[0] != values[-1] for values in columns.values()):
            time = np.append(time, 2 * time[-1] - time[-2])
            stress, strain = (np.vstack([values, values[0]]) for values in (stress, strain))
        # Rows are the clock, as two of them may share a time.
        rows = np.arange(float(len(time)))
        loads = np.where(has_strain, strain, stress)
        modelled, passes = _by_model(rows, loads, has_strain, material, repeats)
        stress = np.where(unknown_stress, modelled.stress, _resampled(stress, rows, modelled.time))
        strain = np.where(has_strain, _resampled(strain, rows, modelled.time), modelled.strain)
        time = np.interp(modelled.time, rows, time)
        computed = _listed(STRESS_NAMES + STRAIN_NAMES, np.concatenate([unknown_stress, ~has_strain]))
        which = {1: "", 2: ", on a second pass"}.get(passes, f", on pass {passes}")
        notes.append(f"{computed}: computed by the material's model{which}.")
        if repeats and _drift(modelled) > _RATCHETS:
            warn(
                "history.completed-open",
                f"The computed strain still drifts in pass {passes}: the material ratchets. The life then "
                "depends on the row at which the table starts, and leaves out the change of shape.",
            )
        _warn_of_modelled(stress, strain, has_strain, material)
    elif len(lacking):
        notes.append(f"{_listed(STRAIN_NAMES[:3], ~has_strain[:3])}: from the elastic change of volume.")
    if len(lacking):
        volume = (1 - 2 * material.nu) / material.E * stress[:, :3].sum(axis=1)
        strain[:, lacking] += (volume - strain[:, :3].sum(axis=1))[:, None] / len(lacking)
    return History(time, stress, strain), notes


def _by_model(
    time: Array, loads: Array, is_strain: Array, material: Material, repeats: bool
) -> tuple[History, int]:
    """Drive the material from rest along the given strains, and the stresses of the other components.

    Gives the last pass, and its number.
    """
    require_cyclic_curve(material, "Computing a history's missing columns")
    scaled = loads * np.where(is_strain, 1.0, 1 / material.E)
    singular = np.linalg.svd(scaled, compute_uv=False)
    strain = 2 * float(np.abs(scaled).max())
    try:
        if getattr(material, "isotropic", ()):
            # Two passes would leave the material far from the stabilised state that governs its life.
            material = fit_cyclic_curve(material, estimated_reach(strain)).material
        chosen = material_for_path(material, is_proportional=singular[1] <= 0.02 * singular[0], strain=strain)
        if chosen.masing_skeleton() is not None:
            # Masing's rule keeps mean stresses as they are, but remembers only so many open reversals.
            with suppress(EquilibriumError):
                return _drive(time, loads, is_strain, chosen, repeats)
            chosen = material_for_path(material, is_proportional=False, strain=strain)
        return _drive(time, loads, is_strain, chosen, repeats)
    except EquilibriumError as error:
        raise InputError(
            f"the material cannot follow this history, so its missing columns cannot be computed. {error} "
            "Stresses from a linear elastic analysis need a notch rule first: add --elastic."
        ) from None


def _drive(
    time: Array, loads: Array, is_strain: Array, material: Material, repeats: bool
) -> tuple[History, int]:
    from umat_py.driver import PointDriver

    channels = {name: k for name, k in POINT_COMPONENTS.items() if is_strain[k] or loads[:, k].any()}
    controls = ["shear-" * (k >= 3) + ("strain" if is_strain[k] else "stress") for k in channels.values()]
    if not channels:
        return History(time, np.zeros_like(loads), np.zeros_like(loads)), 1 + repeats
    driver, corners = PointDriver(material, list(channels), controls), loads[:, list(channels.values())]
    increments = None if len(time) <= _ROWS_FOR_STEP_CONTROL else 1
    along = LoadPath.through(np.linspace(0, 1, len(time)), corners)
    _, state = driver.advance(
        material.initial_state(), LoadStep(LoadPath.line(0 * corners[0], corners[0]), -0.25, 0.25, 0)
    )
    for cycle in range(1, 1 + (_MOST_PASSES if repeats else 1)):
        history, state = driver.advance(state, LoadStep(along, cycle - 1.0, 1.0, cycle), increments)
        if cycle > 1 and _drift(history) <= _CLOSED:
            break
    times = np.interp(history.time - history.time[0], along.times, time)
    return History(times, history.stress, history.strain), cycle


def _drift(one_pass: History) -> float:
    """How far the strain ends from its start, as a share of its swing."""
    moved = mises_strain(one_pass.strain - one_pass.strain[0])
    return float(moved[-1] / max(moved.max(), 1e-12))


def _warn_of_modelled(stress: Array, strain: Array, has_strain: Array, material: Material) -> None:
    peak = mises_stress(stress).max()
    if isinstance(material, Elastic) and peak > (material.yield_strength or _USUAL_YIELD_STRAIN * material.E):
        warn(
            "history.completed-elastically",
            f"The material is elastic, so the missing columns follow Hooke's law up to {peak:.0f} MPa. "
            "If it yields below that, the life is wrong: give it a cyclic curve.",
        )
    elastic = mises_stress(stress - stress[0]).max() / (3 * material.shear_modulus)
    if not has_strain.any() and mises_strain(strain - strain[0]).max() > 1.5 * elastic:
        warn(
            "history.completed-from-stress",
            "The strains were computed from stresses well beyond yield, where a small error in stress is a "
            "large one in life. If the stresses come from a linear elastic analysis, add --elastic.",
        )


def _resampled(values: Array, time: Array, new_time: Array) -> Array:
    return np.column_stack([np.interp(new_time, time, column) for column in values.T])


def _listed(names: tuple[str, ...], chosen: Array) -> str:
    return ", ".join(name for name, is_chosen in zip(names, chosen, strict=True) if is_chosen)
