"""The equations of the notch rules, for a positive load.

S is the nominal stress, e the nominal strain, L = Kt S the elastic notch stress, and σ and ε the
stress and strain at the notch root.
"""

from dataclasses import dataclass, replace

import numpy as np

from umat_py.errors import EquilibriumError
from umat_py.notch.curve import NotchCurve, StressStrain
from umat_py.roots import solve_increasing
from umat_py.tensors import Array

# A power law never levels off, but a section that has doubled in length has failed.
COLLAPSE_STRAIN = 1.0


@dataclass(frozen=True, eq=False)
class LoadedNotch:
    """A notch under load. The arrays are flat and of one length; one that was not given is NaN."""

    curve: NotchCurve
    E: float
    nu: float
    elastic_nominal: bool
    nominal_stress: Array
    kt: Array
    kf: Array
    kp: Array
    kp_mises: Array
    strain_ratio: Array

    @property
    def elastic_stress(self) -> Array:
        return self.kt * self.nominal_stress

    @property
    def nominal_strain(self) -> Array:
        if self.elastic_nominal:
            return self.nominal_stress / self.E
        return self.section_strain(self.nominal_stress)

    def section_strain(self, stress: Array) -> Array:
        with np.errstate(over="ignore"):
            strain = self.curve.strain(stress)
        if not (strain < COLLAPSE_STRAIN).all():
            raise EquilibriumError(
                f"The section would have to carry {stress.max():.4g} MPa, which the material's cyclic curve "
                "reaches at no real strain: the load is beyond the limit load."
            )
        return strain


def linear(load: LoadedNotch) -> StressStrain:
    """ε = Kt e."""
    strain = load.kt * load.nominal_strain
    return load.curve.stress(strain), strain


def neuber(load: LoadedNotch) -> StressStrain:
    """σ ε = Kt² S e."""
    return load.curve.at_product(load.kt * load.elastic_stress * load.nominal_strain)


def neuber_kf(load: LoadedNotch) -> StressStrain:
    """σ ε = Kf² S e."""
    return neuber(replace(load, kt=load.kf))


def esed(load: LoadedNotch) -> StressStrain:
    """W(σ) = Kt² W(S), with W = 2 ∫ σ dε."""
    if load.elastic_nominal:
        return esed_mixed(load)
    return load.curve.at_energy(load.kt**2 * load.curve.energy(load.nominal_strain, load.nominal_stress))


def esed_mixed(load: LoadedNotch) -> StressStrain:
    """W(σ) = Kt² S e."""
    return load.curve.at_energy(load.kt * load.elastic_stress * load.nominal_strain)


def extended_neuber(load: LoadedNotch) -> StressStrain:
    """σ ε = L Kp ε(L/Kp)."""
    return load.curve.at_product(_extended_product(load))


def seeger_beste(load: LoadedNotch) -> StressStrain:
    """σ ε = L Kp ε(L/Kp) f, with f = (2/u²) ln(1/cos u) + (σ/L)² − σ/L and u = (π/2)(L/σ − 1)/(Kp − 1)."""
    curve, product = load.curve, _extended_product(load)
    position = curve.position(*curve.at_product(product))
    # Without load, or without a plastic reserve (Kp = 1), extended Neuber is already the answer.
    solved = np.flatnonzero((product > 1e-200) & (load.kp > 1 + 1e-9))
    elastic_stress, kp, product = load.elastic_stress[solved], load.kp[solved], product[solved]

    def residual(at: Array, which: np.ndarray) -> Array:
        stress, strain = curve.at_position(at)
        factor = _seeger_beste_factor(stress / elastic_stress[which], kp[which])
        return stress * strain / (product[which] * factor) - 1

    # f is convex in σ, is 1 at σ = L, and is never under 3/4; that brackets the root.
    factor = _seeger_beste_factor(curve.at_position(position[solved])[0] / elastic_stress, kp)
    low = curve.position(*curve.at_product(0.75 * product))
    high = curve.position(*curve.at_product(np.maximum(factor, 1) * product))
    position[solved] = solve_increasing(residual, low, high)
    return curve.at_position(position)


def hoffmann_seeger(load: LoadedNotch) -> StressStrain:
    """Neuber's rule on von Mises values σq and εq, with φ = ε2/ε1 kept at its elastic value.

    ν' = 1/2 − (1/2 − ν) σq/(E εq),  λ = (φ + ν')/(1 + ν' φ),  σ = σq/q,  ε = εq (1 − ν' λ)/q.
    """
    stress, strain, poisson = _equivalent_response(load)
    return _first_principal(stress, strain, poisson, stress_ratio(load.strain_ratio, poisson))


def proportional_incremental(load: LoadedNotch) -> StressStrain:
    """The stable loop of the incremental rule under a proportional load.

    As Hoffmann-Seeger, but it is the stress ratio λ that keeps its elastic value.
    """
    stress, strain, poisson = _equivalent_response(load)
    return _first_principal(stress, strain, poisson, stress_ratio(load.strain_ratio, load.nu))


def _extended_product(load: LoadedNotch) -> Array:
    return load.elastic_stress * load.kp * load.section_strain(load.elastic_stress / load.kp)


def _seeger_beste_factor(share: Array, kp: Array) -> Array:
    """f at σ/L = `share`."""
    # It has a pole at u = π/2, where σ = L/Kp and the whole section flows.
    u = np.clip(np.pi / 2 * (1 / share - 1) / (kp - 1), 1e-8, np.pi / 2)
    return np.log1p(np.tan(u) ** 2) / u**2 + share * (share - 1)


def _equivalent_response(load: LoadedNotch) -> tuple[Array, Array, Array]:
    """σq, εq and ν'. Extended Neuber gives them if Kp is known, and else Neuber."""
    kt_mises = load.kt * _mises_factor(stress_ratio(load.strain_ratio, load.nu))
    on_mises = replace(load, kt=kt_mises, kp=load.kp_mises)
    stress, strain = neuber(on_mises) if np.isnan(on_mises.kp).any() else extended_neuber(on_mises)
    elastic_share = np.divide(stress, load.E * strain, out=np.ones_like(stress), where=strain > 0)
    return stress, strain, 0.5 - (0.5 - load.nu) * elastic_share


def _first_principal(stress: Array, strain: Array, poisson: Array, ratio: Array) -> StressStrain:
    mises_factor = _mises_factor(ratio)
    return stress / mises_factor, strain * (1 - poisson * ratio) / mises_factor


def stress_ratio(strain_ratio: Array, poisson: Array | float) -> Array:
    """λ = σ2/σ1 on a free surface where ε2/ε1 is `strain_ratio`."""
    return (strain_ratio + poisson) / (1 + poisson * strain_ratio)


def _mises_factor(ratio: Array) -> Array:
    """q = √(1 − λ + λ²)."""
    return np.sqrt(1 - ratio + ratio**2)
