"""What can go wrong with the criteria that take linear-elastic stress."""

import math
from contextlib import suppress

import numpy as np

from umat_py.errors import InputError, warn
from umat_py.fatigue.equations import P_RAM, Equation
from umat_py.fatigue.fkm import Metal
from umat_py.fatigue.frames import is_proportional
from umat_py.fatigue.settings import FatigueSettings
from umat_py.history import History, HistorySource, history_at, is_one_point
from umat_py.materials.base import Material
from umat_py.tensors import Array, mises_strain, mises_stress
from umat_py.wording import shown_life

# Strain beyond Hooke's law: as a share of it, and as a departure from any one modulus.
_TOO_SOFT, _NOT_LINEAR = 1.1, 0.02
# A mean under this share of the amplitude changes a life by less than about a tenth.
_SMALL_MEAN = 0.1
# The share of the damage from which cycles with such a mean matter.
_MUCH_DAMAGE = 0.1
_LEAST_HIGH_CYCLE_LIFE = 1e4
# Kp matters once the elastic notch stress would give this share of plastic strain.
_MUCH_FLOW = 0.3
# The share by which a counted range may differ from the true one.
_FALSE_RANGE = 0.05


def has_yielded(point: History, material: Material) -> bool:
    """Whether the strain of a point (steps, 6) goes beyond Hooke's law."""
    hooke = point.stress @ np.linalg.inv(material.stiffness)
    if not hooke.any():
        return False
    ratio = float((point.strain * hooke).sum() / (hooke * hooke).sum())
    misfit = mises_strain(point.strain - ratio * hooke).max() / max(mises_strain(hooke).max(), 1e-30)
    # A modulus that changes with temperature bends an elastic response too.
    is_linear = misfit < _NOT_LINEAR or (point.temperature is not None and np.ptp(point.temperature) > 0)
    return not (ratio < 1 / _TOO_SOFT or (ratio < _TOO_SOFT and is_linear))


def check_is_elastic(name: str, equation: Equation, point: History, material: Material) -> None:
    """A point (steps, 6) whose strain shows that it yielded has had its stress lowered already."""
    if not has_yielded(point, material):
        return
    mend = (
        "Give it the linear-elastic solution of the same loads. If these stresses are that, and the strains "
        f"were computed from them, add --elastic or ask for {name} by itself."
    )
    if equation.form == P_RAM:
        raise InputError(
            f"{name} corrects linear-elastic stress for plasticity itself, but the strains of this history "
            f"show that it has yielded already, so it would be corrected twice. {mend}"
        )
    warn(
        "life.not-elastic",
        f"{name} takes linear-elastic stress, but the strains of this history show that it has yielded. At a "
        f"notch that lowers the stress and its mean, so this life may be many times too long. {mend}",
    )


def warn_of_stress_life(
    name: str, stress: float, mean: float, life: float, settings: FatigueSettings
) -> None:
    """`stress` is the most damaging cycle's equivalent amplitude, and `life` that cycle's own."""
    if life < _LEAST_HIGH_CYCLE_LIFE:
        warn(
            "life.low-cycle",
            f"{name}: the worst cycle lasts {shown_life(life)} cycles. Below about 10,000 the metal flows, "
            "and an S-N curve is an extrapolation that can be far too long. Use brown-miller or p-ram.",
        )
    if settings.corrects_stress_life and mean < -stress:
        warn(
            "life.compressive-credit",
            f"{name} gives a mean of {mean:.0f} MPa its whole credit. Tests show little more benefit once a "
            "cycle stays in compression, so this life may be too long.",
        )


def warn_of_tensile_means(
    name: str, amplitudes: Array, means: Array, damage: Array, material: Material
) -> None:
    """Of uncorrected cycles, the most damaging first. A mean matters in the largest, or if it does damage."""
    has_mean = means > _SMALL_MEAN * amplitudes
    if not has_mean.any():
        return
    if has_mean[amplitudes.argmax()] or damage[has_mean].sum() > _MUCH_DAMAGE * damage.sum():
        usual = ""
        with suppress(InputError):
            usual = f" For this metal M is about {Metal.of(material, name).mean_stress_sensitivity:.2f}."
        warn(
            "life.mean-ignored",
            f"The mean stress is ignored by {name}. A tensile mean of {means[has_mean][0]:.0f} MPa "
            f'makes the true life shorter. Set mean_stress = "goodman" or {{ sensitivity = M }}.{usual}',
        )


def warn_of_overload(name: str, point: History, material: Material, limit_load_factor: float | None) -> None:
    """An elastic solution carries any load. The section's stress is the point's over Kp, or at most that."""
    peak, strength = float(mises_stress(point.stress).max()), material.tensile_strength
    if strength and peak > strength * (limit_load_factor or 1.0):
        outcome = (
            f"Even over Kp = {limit_load_factor:g} it is, so the section breaks"
            if limit_load_factor
            else "Unless that is local to a notch, the part breaks"
        )
        warn(
            "life.above-strength",
            f"{name}: the elastic stress reaches {peak:.0f} MPa, above the tensile strength of "
            f"{strength:.0f} MPa. {outcome} at its first load, whatever this life says.",
        )


def _mises_range(stress: Array) -> Array:
    """Of each straight path in (..., steps, 6): the farthest that it goes from its largest stress."""
    peak = mises_stress(stress).argmax(axis=-1)[..., None, None]
    return mises_stress(stress - np.take_along_axis(stress, peak, axis=-2)).max(axis=-1)


def _counted_share_of_range(point: History) -> float:
    """The range of the signed Mises stress, over the true range."""
    from umat_py.fatigue.hcm import signed_mises

    stress, load = np.array(point.stress, dtype=float, order="C"), np.empty(len(point.stress))
    peak, true_range = signed_mises(stress, load), _mises_range(stress)
    return float(np.ptp(load) / true_range) if true_range > _FALSE_RANGE * abs(load[peak]) else 1.0


def warn_of_signed_mises(name: str, history: HistorySource, governing: int) -> None:
    """A range that is counted short also takes the shortest life away from where it belongs."""
    point = history_at(history, governing)
    if not is_proportional(point.stress):
        warn(
            "life.signed-mises",
            f"{name} counts the Mises stress with a sign, which holds for proportional loads, and this one "
            "turns. The count then has false cycles or misses real ones, so the life can be far off either "
            "way. Use a criterion on planes.",
        )
        return
    share = _counted_share_of_range(point)
    # Any other source may be too large to read again.
    if isinstance(history, History) and not is_one_point(history):
        at_widest = _counted_share_of_range(history.point(int(_mises_range(history.stress).argmax())))
        share = at_widest if at_widest < 1 - _FALSE_RANGE else share
    if abs(share - 1) > _FALSE_RANGE:
        warn(
            "life.signed-mises",
            f"{name} counts the Mises stress with a sign. Under this load that makes a range {share:.2f} "
            f"times the true one, so the life is too {'short' if share > 1 else 'long'}. Use a criterion on "
            "planes.",
        )


def warn_of_p_ram(
    name: str, equation: Equation, point: History, largest: float, life: float, settings: FatigueSettings
) -> None:
    """At the governing point (steps, 6), whose largest P_RAM is `largest`."""
    terms, peak = equation.terms, float(mises_stress(point.stress).max())
    has_flow = peak > 0 and math.log(peak / terms["K"]) / terms["n"] > math.log(
        _MUCH_FLOW * peak / terms["E"]
    )
    if settings.limit_load_factor is None and has_flow:
        warn(
            "life.no-kp",
            f"{name} has no Kp, and so takes the section around the notch to stay elastic. If it yields, as "
            "at a mild notch or none, the life is too long. Give notch = { kp = ... }, the limit load over "
            "the load at first yield: 1 for a plain bar.",
        )
    if largest <= terms["endurance"] and life < math.inf:
        warn(
            "life.below-endurance",
            f"{name}: no loop passes the endurance value, {terms['endurance']:.0f} MPa, so by the FKM "
            "guideline the life is infinite. This one goes on along the curve; "
            'below_endurance = "none" stops it.',
        )
