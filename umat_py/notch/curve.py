"""A material's cyclic curve, in the forms that the notch rules ask of it. All values are positive."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from umat_py.errors import InputError
from umat_py.materials import RambergOsgood
from umat_py.materials.base import Material
from umat_py.tensors import Array

StressStrain = tuple[Array, Array]

_TABLE_TOLERANCE = 1e-7
_MAX_KNOTS = 50_000


class NotchCurve(Protocol):
    """A point is (stress, strain). W = 2 ∫ σ dε, which equals σ ε while the material is elastic."""

    def strain(self, stress: Array) -> Array:
        """Infinite where the curve never reaches the stress."""

    def stress(self, strain: Array) -> Array: ...

    def energy(self, strain: Array, stress: Array) -> Array:
        """W at a point of the curve."""

    def at_product(self, product: Array) -> StressStrain:
        """The point where σ ε has this value."""

    def at_energy(self, energy: Array) -> StressStrain:
        """The point where W has this value."""

    def position(self, stress: Array, strain: Array) -> Array:
        """The coordinate along the curve from which `at_position` needs no iteration."""

    def at_position(self, position: Array) -> StressStrain: ...


def curve_of(material: Material) -> NotchCurve:
    if isinstance(material, RambergOsgood):
        return PowerCurve(material)
    try:
        return TabulatedCurve.sample(material)
    except TypeError:
        raise InputError(
            f"The notch rules need a cyclic curve, which a '{material.model}' material lacks. "
            "Use a 'ramberg-osgood' or 'chaboche' material."
        ) from None


@dataclass(frozen=True)
class PowerCurve:
    """ε = σ/E + εp with εp = (σ/K)^(1/n), and W = σ²/E + 2 σ εp/(1 + n)."""

    material: RambergOsgood

    def strain(self, stress: Array) -> Array:
        return stress / self.material.E + self._plastic_strain(stress)

    def stress(self, strain: Array) -> Array:
        return self.material.cyclic_stress(strain)

    def energy(self, strain: Array, stress: Array) -> Array:
        elastic = stress / self.material.E
        return stress * (elastic + 2 / (1 + self.material.n) * (strain - elastic))

    def at_product(self, product: Array) -> StressStrain:
        return self._at_work(product, 1.0)

    def at_energy(self, energy: Array) -> StressStrain:
        return self._at_work(energy, 2 / (1 + self.material.n))

    def position(self, stress: Array, strain: Array) -> Array:
        return stress

    def at_position(self, position: Array) -> StressStrain:
        return position, self.strain(position)

    def _plastic_strain(self, stress: Array) -> Array:
        return (stress / self.material.K) ** (1 / self.material.n)

    def _at_work(self, work: Array, weight: float) -> StressStrain:
        """Solve σ²/E + weight σ εp = work.

        Each term over the work is an exponential of ln σ. The logarithm of their sum is convex, so
        Newton's method falls monotonically from the stress at which either term alone would do.
        """
        E, K, power = self.material.E, self.material.K, 1 + 1 / self.material.n
        log_work = np.log(np.maximum(work, np.finfo(float).tiny))
        elastic_root = (log_work + np.log(E)) / 2
        plastic_root = np.log(K) + (log_work - np.log(weight * K)) / power
        log_stress = np.minimum(elastic_root, plastic_root)
        for _ in range(60):
            elastic = np.exp(2 * (log_stress - elastic_root))
            plastic = np.exp(power * (log_stress - plastic_root))
            total = elastic + plastic
            misfit = np.log(total)
            log_stress -= misfit * total / (2 * elastic + power * plastic)
            if misfit.max(initial=0) < 1e-7:
                break
        return self.at_position(np.where(work > 0, np.exp(log_stress), 0.0))


@dataclass(frozen=True, eq=False)
class TabulatedCurve:
    """Straight lines through knots. Strain is the coordinate, so the curve may be flat."""

    strains: Array
    stresses: Array

    @classmethod
    def sample(cls, material: Material) -> "TabulatedCurve":
        """Halve each interval until its midpoint lies on the material's curve."""
        strains = np.concatenate([[0.0], np.geomspace(1e-7, 10, 161)])
        stresses = material.cyclic_stress(strains)
        coarse = np.arange(1, len(strains) - 1)
        while coarse.size and len(strains) < _MAX_KNOTS:
            middle = (strains[coarse] + strains[coarse + 1]) / 2
            stress = material.cyclic_stress(middle)
            misfit = np.abs(stress - (stresses[coarse] + stresses[coarse + 1]) / 2)
            bent = (misfit > _TABLE_TOLERANCE * stress) & (middle - strains[coarse] > 1e-9 * middle)
            strains = np.insert(strains, coarse[bent] + 1, middle[bent])
            stresses = np.insert(stresses, coarse[bent] + 1, stress[bent])
            added = np.searchsorted(strains, middle[bent])
            coarse = np.column_stack([added - 1, added]).ravel()
        return cls(strains, np.maximum.accumulate(stresses))

    @cached_property
    def _slopes(self) -> Array:
        rise = np.diff(self.stresses)
        return np.where(rise > 1e-12 * self.stresses[1:], rise, 0.0) / np.diff(self.strains)

    @cached_property
    def _energies(self) -> Array:
        areas = (self.stresses[1:] + self.stresses[:-1]) * np.diff(self.strains)
        return np.concatenate([[0.0], np.cumsum(areas)])

    def strain(self, stress: Array) -> Array:
        knot = _interval(self.stresses, stress)
        with np.errstate(divide="ignore"):
            return self.strains[knot] + (stress - self.stresses[knot]) / self._slopes[knot]

    def stress(self, strain: Array) -> Array:
        knot = _interval(self.strains, strain)
        return self.stresses[knot] + self._slopes[knot] * (strain - self.strains[knot])

    def energy(self, strain: Array, stress: Array) -> Array:
        knot = _interval(self.strains, strain)
        return self._energies[knot] + (self.stresses[knot] + stress) * (strain - self.strains[knot])

    def at_product(self, product: Array) -> StressStrain:
        products = self.stresses * self.strains
        knot = _interval(products, product)
        rate = self.stresses[knot] + self._slopes[knot] * self.strains[knot]
        return self._advance(knot, rate, product - products[knot])

    def at_energy(self, energy: Array) -> StressStrain:
        knot = _interval(self._energies, energy)
        return self._advance(knot, 2 * self.stresses[knot], energy - self._energies[knot])

    def position(self, stress: Array, strain: Array) -> Array:
        return strain

    def at_position(self, position: Array) -> StressStrain:
        return self.stress(position), position

    def _advance(self, knot: np.ndarray, rate: Array, gain: Array) -> StressStrain:
        """Go the strain d past a knot at which slope d² + rate d = gain."""
        slope = self._slopes[knot]
        step = 2 * gain / np.maximum(rate + np.sqrt(rate**2 + 4 * slope * gain), np.finfo(float).tiny)
        return self.stresses[knot] + slope * step, self.strains[knot] + step


def _interval(knots: Array, values: Array) -> np.ndarray:
    """The interval that holds each value. The last one runs on for ever."""
    return np.clip(np.searchsorted(knots, values) - 1, 0, len(knots) - 2)
