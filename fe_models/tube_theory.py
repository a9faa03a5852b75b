"""Closed forms for the thick-walled tube. Radii are in mm, pressures and stresses in MPa.

The plastic ones assume a perfectly plastic von Mises material whose axial stress, where it flows, is
the mean of the other two, so that σθ − σr = 2k with k = σy/√3. That is exact for closed ends at first
yield and at the limit load, close for plane strain, and too strong for open ends, by up to 15 %.
"""

import math
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from umat_py.errors import EquilibriumError, InputError, suggest, warn
from umat_py.limits import MAX_BARE_STRAIN
from umat_py.tensors import Array

__all__ = [
    "WallStress",
    "autofrettage_pressure",
    "autofrettage_residual_stress",
    "corrected_diameters",
    "first_yield_pressure",
    "lame_displacement",
    "lame_stress",
    "limit_pressure",
    "limit_torque",
    "plastic_radius",
    "reverse_yield_pressure",
]

Ends = Literal["closed", "open", "plane-strain"]


class WallStress(NamedTuple):
    """The stresses at the radii asked for, in the order 11, 22, 33."""

    radial: Array
    axial: Array
    hoop: Array


def lame_stress(
    radius: Any,
    inner_radius: float,
    outer_radius: float,
    inner_pressure: float = 0.0,
    outer_pressure: float = 0.0,
    *,
    ends: Ends = "closed",
    nu: float = 0.3,
    axial_force: float = 0.0,
) -> WallStress:
    """Lamé's elastic stresses: σr = A − B/r² and σθ = A + B/r².

    A = (pi ri² − po ro²)/(ro² − ri²) and B = (pi − po) ri² ro²/(ro² − ri²). The axial stress is A for
    closed ends, 0 for open ones and 2νA in plane strain, plus `axial_force` over the section.
    """
    r = _radii(radius, inner_radius, outer_radius)
    ring = outer_radius**2 - inner_radius**2
    uniform = (inner_pressure * inner_radius**2 - outer_pressure * outer_radius**2) / ring
    decaying = (inner_pressure - outer_pressure) * (inner_radius * outer_radius / r) ** 2 / ring
    axial = _axial_share(ends, nu) * uniform + axial_force / (math.pi * ring)
    return WallStress(uniform - decaying, axial + 0 * r, uniform + decaying)


def lame_displacement(
    radius: Any,
    inner_radius: float,
    outer_radius: float,
    inner_pressure: float = 0.0,
    outer_pressure: float = 0.0,
    *,
    E: float,
    nu: float,
    ends: Ends = "closed",
    axial_force: float = 0.0,
) -> Array:
    """The radial displacement u = r (σθ − ν (σr + σz))/E of `lame_stress`."""
    _require_positive(E=E)
    stress = lame_stress(
        radius, inner_radius, outer_radius, inner_pressure, outer_pressure,
        ends=ends, nu=nu, axial_force=axial_force,
    )  # fmt: skip
    return np.asarray(radius) * (stress.hoop - nu * (stress.radial + stress.axial)) / E


def first_yield_pressure(
    inner_radius: float, outer_radius: float, yield_stress: float, *, ends: Ends = "closed", nu: float = 0.3
) -> float:
    """The inner pressure at which the bore's von Mises stress reaches yield. Exact for all three ends."""
    _require_positive(yield_stress=yield_stress)
    radial, axial, hoop = lame_stress(inner_radius, inner_radius, outer_radius, 1.0, ends=ends, nu=nu)
    return yield_stress / math.sqrt(((radial - axial) ** 2 + (axial - hoop) ** 2 + (hoop - radial) ** 2) / 2)


def limit_pressure(inner_radius: float, outer_radius: float, yield_stress: float) -> float:
    """p = (2/√3) σy ln(ro/ri), for closed ends or plane strain."""
    return autofrettage_pressure(outer_radius, inner_radius, outer_radius, yield_stress)


def limit_torque(inner_radius: float, outer_radius: float, yield_stress: float) -> float:
    """T = (2π/3)(σy/√3)(ro³ − ri³), in N mm. An inner radius of 0 is a solid bar."""
    _require_wall(inner_radius, outer_radius, may_be_solid=True)
    return 2 * math.pi / 3 * _shear_yield(yield_stress) * (outer_radius**3 - inner_radius**3)


def autofrettage_pressure(
    plastic_radius: float, inner_radius: float, outer_radius: float, yield_stress: float
) -> float:
    """The inner pressure that yields the wall out to the radius c: p = k (2 ln(c/ri) + 1 − c²/ro²)."""
    front = float(_radii(plastic_radius, inner_radius, outer_radius))
    return _shear_yield(yield_stress) * (2 * math.log(front / inner_radius) + 1 - (front / outer_radius) ** 2)


def plastic_radius(pressure: float, inner_radius: float, outer_radius: float, yield_stress: float) -> float:
    """The inverse of `autofrettage_pressure`; the inner radius while the tube is elastic."""
    from scipy.optimize import brentq

    def surplus(front: float) -> float:
        return autofrettage_pressure(front, inner_radius, outer_radius, yield_stress) - pressure

    if not 0 <= pressure < math.inf:
        raise InputError(f"pressure: {pressure:g} is not allowed. Give a finite inner pressure, 0 or more.")
    if surplus(inner_radius) >= 0:
        return inner_radius
    if surplus(outer_radius) < -1e-12 * pressure:
        limit = limit_pressure(inner_radius, outer_radius, yield_stress)
        raise EquilibriumError(f"{pressure:g} MPa is beyond the tube's limit pressure of {limit:.5g} MPa.")
    if surplus(outer_radius) <= 0:
        return outer_radius
    return float(brentq(surplus, inner_radius, outer_radius))


def reverse_yield_pressure(inner_radius: float, outer_radius: float, yield_stress: float) -> float:
    """p = 2k (1 − ri²/ro²): releasing a higher pressure yields the bore in compression.

    It is under the limit pressure once ro/ri exceeds 2.22. The Bauschinger effect of a real steel
    lowers it.
    """
    return 2 * first_yield_pressure(inner_radius, outer_radius, yield_stress)


def autofrettage_residual_stress(
    radius: Any,
    inner_radius: float,
    outer_radius: float,
    yield_stress: float,
    pressure: float | None = None,
    *,
    ends: Ends = "closed",
    nu: float = 0.3,
) -> WallStress:
    """The stresses left by an inner pressure; by default the limit pressure, which is full autofrettage.

    Under load, σr = −p + 2k ln(r/ri) and σθ = σr + 2k out to the plastic radius c, and Lamé's stresses
    hold beyond it. Unloading subtracts Lamé's stresses. Above `reverse_yield_pressure` it yields the bore
    again, and is the same solution with 2k for k (no hardening and no Bauschinger effect), with a warning.
    The axial stress is the roughest of the three: it takes the plastic zone's flow as fully developed.
    """
    r = _radii(radius, inner_radius, outer_radius)
    if pressure is None:
        pressure = limit_pressure(inner_radius, outer_radius, yield_stress)
    loaded = _pressurised(r, inner_radius, outer_radius, yield_stress, pressure, _axial_share(ends, nu))
    released = _pressurised(r, inner_radius, outer_radius, 2 * yield_stress, pressure, _axial_share(ends, nu))
    if ends == "open":
        warn(
            "tube.open-ends",
            "The closed form for autofrettage overstates the strength of an open-ended tube, by up to 15 %.",
        )
    if pressure > reverse_yield_pressure(inner_radius, outer_radius, yield_stress):
        warn(
            "tube.reverse-yield",
            f"Releasing {pressure:.4g} MPa yields the bore in compression. The closed form allows for that "
            "without a Bauschinger effect, so a real steel keeps less residual compression.",
        )
    return WallStress(*(first - second for first, second in zip(loaded, released, strict=True)))


def corrected_diameters(
    inner_diameter: float, outer_diameter: float, mean_hoop_strain: float
) -> tuple[float, float]:
    """The inner and outer diameter of a tube that has ratcheted, at an unchanged section area.

    do* = do (1 + ε) and di* = √(do*² − do² + di²), with ε the mean hoop strain on the outside
    (Cruces and co-authors, 2019, Eq 4 and 5).
    """
    _require_wall(inner_diameter, outer_diameter)
    if not abs(mean_hoop_strain) <= MAX_BARE_STRAIN:
        raise InputError(f"mean_hoop_strain: {mean_hoop_strain:g} looks like a percentage. Give a fraction.")
    outer = outer_diameter * (1 + mean_hoop_strain)
    inner_squared = outer**2 - outer_diameter**2 + inner_diameter**2
    if inner_squared <= 0:
        raise InputError(f"mean_hoop_strain: {mean_hoop_strain:g} would close the bore. Check its sign.")
    return math.sqrt(inner_squared), outer


def _pressurised(
    r: Array,
    inner_radius: float,
    outer_radius: float,
    yield_stress: float,
    pressure: float,
    axial_share: float,
) -> WallStress:
    k = _shear_yield(yield_stress)
    front = plastic_radius(pressure, inner_radius, outer_radius, yield_stress)
    if front == inner_radius:
        uniform = pressure * inner_radius**2 / (outer_radius**2 - inner_radius**2)
    else:
        uniform = k * (front / outer_radius) ** 2
    flowing = (r <= front) & (front > inner_radius)
    decaying = uniform * (outer_radius / r) ** 2
    radial = np.where(flowing, 2 * k * np.log(r / inner_radius) - pressure, uniform - decaying)
    hoop = np.where(flowing, radial + 2 * k, uniform + decaying)
    return WallStress(radial, np.where(flowing, 1.0, axial_share) * (radial + hoop) / 2, hoop)


def _axial_share(ends: str, nu: float) -> float:
    """The elastic σz over the mean of σr and σθ."""
    if ends not in get_args(Ends):
        raise InputError(f"ends: '{ends}' is not known. {suggest(str(ends), get_args(Ends))}")
    return {"closed": 1.0, "open": 0.0, "plane-strain": 2 * nu}[ends]


def _shear_yield(yield_stress: float) -> float:
    _require_positive(yield_stress=yield_stress)
    return yield_stress / math.sqrt(3)


def _radii(radius: Any, inner_radius: float, outer_radius: float) -> Array:
    _require_wall(inner_radius, outer_radius)
    r = np.asarray(radius, dtype=float)
    if not np.all((r >= inner_radius * (1 - 1e-6)) & (r <= outer_radius * (1 + 1e-6))):
        raise InputError(f"radius: give radii within the wall, from {inner_radius:g} to {outer_radius:g} mm.")
    return np.clip(r, inner_radius, outer_radius)


def _require_wall(inner: float, outer: float, may_be_solid: bool = False) -> None:
    if not (0 < inner < outer < math.inf or (may_be_solid and 0 == inner < outer < math.inf)):
        raise InputError(
            f"A tube of {inner:g} inside and {outer:g} outside is impossible. Give 0 < inner < outer."
        )


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name}: {value:g} is not allowed. Give a finite number above 0.")
