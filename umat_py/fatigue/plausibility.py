"""Slips of unit, convention and analysis, found by setting a history's stresses against its strains."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from umat_py.errors import InputError, warn
from umat_py.fatigue.hot import as_if_at_hottest
from umat_py.history import History
from umat_py.materials.base import Material
from umat_py.materials.proof_stress import PROOF_STRAIN
from umat_py.tensors import STRAIN_NAMES, STRESS_NAMES, Array, deviator, mises_strain, mises_stress

_MOST_POINTS = 200
# Unmarked percent makes the stiffest response a hundredth of elastic; no real unloading is this soft.
_TOO_SOFT = 0.02
_TOO_STIFF = 3.0
# Plastic strains as shares of the elastic: as little as a slightly different modulus gives, and a clear one.
_NO_FLOW, _CLEAR_FLOW = 0.1, 0.3


class Stiffness(NamedTuple):
    """The stiffest large change of stress with strain, as a share of elastic. NaN where nothing changes."""

    normal: float
    shear: float


def stiffest_response(stress: Array, strain: Array, material: Material) -> Stiffness:
    """For (points, steps, 6), in the deviator's normal and shear components apart."""
    chosen = np.argsort(np.ptp(strain, axis=1).max(axis=1))
    chosen = chosen[np.linspace(0, len(chosen) - 1, min(len(chosen), _MOST_POINTS)).astype(int)]
    stress, strain = deviator(stress[chosen]), deviator(strain[chosen]) * (2, 2, 2, 1, 1, 1)
    least = 0.02 * np.ptp(strain, axis=1).max()
    shares = []
    for part in (slice(0, 3), slice(3, 6)):
        ratios = []
        for lag in 2 ** np.arange(int(np.log2(strain.shape[1] - 1)) + 1):
            of_stress, of_strain = (x[:, lag:, part] - x[:, :-lag, part] for x in (stress, strain))
            squares = (of_strain**2).sum(axis=-1)
            large = squares > least**2
            if large.any():
                slopes = np.sort((of_stress * of_strain).sum(axis=-1)[large] / squares[large])
                # The 95th percentile, in a tenth of the time of numpy's own.
                ratios.append(np.interp(0.95 * (len(slopes) - 1), np.arange(len(slopes)), slopes))
        shares.append(max(ratios, default=np.nan) / material.shear_modulus)
    return Stiffness(*shares)


def check_column_pair(
    stress: Array, strain: Array, component: int, material: Material, unit_is_marked: bool
) -> None:
    """Refuse a stress and strain column whose slopes no material of this modulus could give."""
    modulus, span = material.E if component < 3 else material.shear_modulus, np.ptp(strain)
    names = f"columns '{STRESS_NAMES[component]}' and '{STRAIN_NAMES[component]}'"
    slopes: list[Any] = [np.ptp(stress) / span]
    for lag in 2 ** np.arange(int(np.log2(len(strain) - 1)) + 1):
        of_stress, of_strain = stress[lag:] - stress[:-lag], strain[lag:] - strain[:-lag]
        large = np.abs(of_strain) > 0.02 * span
        slopes.append(np.percentile(of_stress[large] / of_strain[large], 75) if large.any() else 0.0)
    if max(slopes) < _TOO_SOFT * modulus and not unit_is_marked:
        raise InputError(
            f"{names}: the stress rises by only {max(slopes):.4g} MPa per unit strain, against a "
            f"modulus of {modulus:.0f}, so the strain looks like a percentage. Give the units in the header, "
            f"as '{STRAIN_NAMES[component]} (%)' or '{STRAIN_NAMES[component]} (mm/mm)'."
        )
    if component >= 3 and 1.5 < slopes[0] / modulus < _TOO_STIFF:
        raise InputError(
            f"{names}: the slope is {slopes[0] / modulus:.2g} times the shear modulus, so this looks like "
            "tensor shear strain. Double it to give engineering shear strain."
        )
    if slopes[0] > 30 * modulus:
        raise InputError(
            f"{names}: the slope is {slopes[0] / modulus:.3g} times the modulus, so the stress is not in "
            f"MPa. Give its unit in the header, as '{STRESS_NAMES[component]} (Pa)'."
        )


def without_fillers(columns: dict[str, Array], origin: str) -> dict[str, Array]:
    """Strain with no stress at all, or the reverse, is a table whose unmeasured columns hold zeros."""
    zeros = {key for key, values in columns.items() if not values.any()}
    live = columns.keys() - zeros
    for given, lacking in ((STRESS_NAMES, STRAIN_NAMES), (STRAIN_NAMES, STRESS_NAMES)):
        if live and live <= set(given) and all(lacking[given.index(key)] in zeros for key in live):
            # Beside a radial strain, a strain of zero is one that was held.
            fillers = zeros & {*lacking, *(() if "e11" in live else STRAIN_NAMES)}
            listed = ", ".join(key for key in columns if key in fillers)
            warn(
                "history.zero-columns",
                f"{origin}: {listed}: all zero, which the other columns rule out, so taken as not given.",
            )
            return {key: values for key, values in columns.items() if key not in fillers}
    return columns


def warn_of_zero_strains(columns: dict[str, Array], material: Material, origin: str) -> None:
    """A strain that was held at zero leaves the change of volume elastic; one not measured does not."""
    normals = STRAIN_NAMES[:3]
    if not (columns.keys() >= set(normals) and columns.keys() & set(STRESS_NAMES[:3])):
        return
    zeros = [key for key in normals if not columns[key].any()]
    trace = sum(columns.get(key, 0.0) for key in STRESS_NAMES[:3])
    misfit = sum(columns[key] for key in normals) - (1 - 2 * material.nu) / material.E * trace
    if zeros and np.ptp(misfit) > 0.25 * max(np.ptp(columns.get(key, 0.0)) for key in STRAIN_NAMES) > 0:
        warn(
            "history.zero-columns",
            f"{origin}: {', '.join(zeros)}: all zero, though the change of volume says otherwise, and the "
            "shear criteria depend on it. Delete a column that was not measured, and it is computed.",
        )


def warn_of_units(stress: Array, strain: Array, material: Material) -> None:
    """For arrays (points, steps, 6), which have no header in which to state a unit."""
    if not np.ptp(stress, axis=1).any():
        return
    if not np.ptp(strain, axis=1).any():
        warn(
            "history.no-strain",
            "The stress changes but the strain does not, so no damage is found. Give the strains too.",
        )
        return
    stiffest = np.fmax(*stiffest_response(stress, strain, material))
    if stiffest > 10 * _TOO_STIFF or abs(stiffest) < _TOO_SOFT:
        warn(
            "history.units",
            f"The stress changes {stiffest:.3g} times as fast with strain as the material's modulus "
            "gives. Check that stress is in MPa, and that strain is a fraction and not a percentage.",
        )


def warn_of_elastic_overstress(points: Sequence[History], material: Material) -> None:
    """Warn where points keep to Hooke's law at stresses that would make the metal flow.

    A part that has shaken down is elastic too, but carries the plastic strain of its first loading.
    """
    excesses = [_overstress(*as_if_at_hottest(material, point)) for point in points]
    if any(excesses):
        level, what = max(filter(None, excesses))
        warn(
            "life.elastic-beyond-yield",
            f"These look like linear-elastic stresses beyond yield: the Mises {what} is {level:.0f} MPa, yet "
            "the strain follows Hooke's law. The metal would yield, so the life is wrong, and may be far too "
            "long. Correct the stresses with a notch rule such as Neuber's (`life --elastic`), or use an "
            "elastic-plastic analysis.",
        )


def _overstress(point: History, material: Material) -> tuple[float, str] | None:
    stress, strain = np.asarray(point.stress, dtype=float), np.asarray(point.strain, dtype=float)
    plastic = strain - stress @ np.linalg.inv(material.stiffness)
    peak, per_stress = float(mises_stress(stress).max()), 1 / material.E
    has_flowed = mises_strain(plastic).max() > _NO_FLOW * peak * per_stress
    a = mises_stress(stress - stress[0]).argmax()
    amplitude = float(mises_stress(stress - stress[a]).max()) / 2
    is_hookean = mises_strain(plastic - plastic[a]).max() / 2 <= _NO_FLOW * amplitude * per_stress
    # A metal that softens can flow in cycles below its yield strength, unless it has shown that it does not.
    if is_hookean and _would_flow(amplitude, material, needs_yield_strength=has_flowed):
        return amplitude, "stress amplitude"
    if not has_flowed and _would_flow(peak, material, needs_yield_strength=True):
        return peak, "stress"
    return None


def _would_flow(stress: float, material: Material, needs_yield_strength: bool) -> bool:
    strength = material.yield_strength
    if material.model not in ("ramberg-osgood", "chaboche"):
        return strength is not None and stress > strength
    plastic = float(material.cyclic_strain(stress)) - stress / material.E
    if stress <= getattr(material, "yield_stress", 0.0) or plastic <= _CLEAR_FLOW * stress / material.E:
        return False
    if strength is not None and (stress > strength or needs_yield_strength):
        return stress > strength
    return plastic > PROOF_STRAIN


def check_field_units(stiffness: Stiffness, units_are_given: bool) -> None:
    stiffest = np.fmax(*stiffness)
    if stiffest > _TOO_STIFF:
        raise InputError(
            f"the stress changes {stiffest:.3g} times as fast with strain as the material's modulus allows. "
            "Give the stress's unit, as --stress-unit Pa, or name the total strain with --strain."
        )
    if stiffest < _TOO_SOFT and not units_are_given:
        raise InputError(
            f"the stress changes at most {stiffest:.3g} times as fast with strain as the material's modulus "
            "gives, so the strain looks like a percentage. Give --strain-unit % or --stress-unit."
        )


def shear_factor_seen(stiffness: Stiffness) -> float | None:
    """2 or 0.5 where the shear strains seem that many times too large; None where they fit or cannot tell."""
    against_normal = stiffness.shear / stiffness.normal
    if stiffness.shear > 1.5:
        return 0.5
    if stiffness.shear < 0.55 and (0.42 < against_normal < 0.58 or abs(stiffness.shear - 0.5) < 0.02):
        return None if against_normal > 0.75 else 2.0
    return None
