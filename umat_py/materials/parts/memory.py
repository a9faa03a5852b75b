"""Strain-range memory: the sphere that holds the plastic strain path, and the Voce terms that follow it."""

from typing import Annotated

import numpy as np
from pydantic import Field

from umat_py.materials.parts.base import Bounds, FitScales, IsotropicLaw, Props
from umat_py.materials.parts.shared import PLASTIC_STRAIN, relax
from umat_py.materials.parts.voce import Voce
from umat_py.materials.voigt import Tensor, add, mises_strain, point_kernel, store_strain, strain_at
from umat_py.schema import Number, Positive
from umat_py.tensors import Array

# Places in the sphere's state.
CENTRE, RADIUS = 0, 6


@point_kernel
def advance_sphere(
    mu: float, eta: float, old: Array, new: Array, i: int, at: int, flow: Tensor, dp: float
) -> None:
    """Grow and drag the sphere so that it still holds the plastic strain."""
    centre, radius = strain_at(old, i, at + CENTRE), max(old[i, at + RADIUS], 0.0)
    offset = add(strain_at(new, i, PLASTIC_STRAIN), -1.0, centre)
    distance = mises_strain(offset)
    if distance > radius:
        centre = add(centre, (1 - eta) * (distance - radius) / distance, offset)
        radius += eta * (distance - radius)
    store_strain(new, i, at + CENTRE, centre)
    new[i, at + RADIUS] = radius


@point_kernel
def hardening(
    Q: float, b: float, Q_max: float, mu: float, position: float, statev: Array, i: int, at: int, dp: float
) -> tuple[float, float]:
    """The target is that at the start of the increment."""
    target, _ = relax(Q, Q_max, 2 * mu, max(statev[i, at - int(position)], 0.0))
    return relax(statev[i, at], target, b, dp)


@point_kernel
def advance_term(
    Q: float, b: float, Q_max: float, mu: float, position: float,
    old: Array, new: Array, i: int, at: int, flow: Tensor, dp: float,
) -> None:  # fmt: skip
    new[i, at] = hardening(Q, b, Q_max, mu, position, old, i, at, dp)[0]


class Memory(IsotropicLaw):
    """Strain-range memory: a Voce term aims at Q_max + (Q − Q_max) exp(−2 μ q).

    q is the radius of a sphere that holds the plastic strain path. It takes up the share η of each
    excursion, so η = 1/2 remembers the largest plastic strain amplitude at once. It hardens only through
    the Voce terms.
    """

    law = "memory"
    number = 5
    state = (("memory_centre", 6, "strain"), ("memory_radius", 1, "scalar"))
    advance = advance_sphere

    mu: Positive
    eta: Annotated[Number, Field(gt=0, le=0.5)] = 0.5

    @property
    def props(self) -> Props:
        return {"memory": self.constants}

    def stabilised_amplitude(self, plastic_amplitude: Array) -> Array:
        return np.zeros_like(plastic_amplitude)

    @property
    def saturation(self) -> float:
        return 0.0

    def least_hardening(self, p: Array) -> None:
        return None

    @classmethod
    def fit_bounds(cls, scales: FitScales) -> dict[str, Bounds]:
        return {"mu": Bounds(1e-2 / scales.branch, 1e2 / scales.branch)}


class VoceWithMemory(IsotropicLaw):
    """A Voce term of a material with memory. Its value lies `position` places after the sphere's radius."""

    law = "voce-with-memory"
    number = 6
    state = (("voce_{}", 1, "scalar"),)
    hardening = hardening
    advance = advance_term

    Q: Number
    b: Positive
    Q_max: Number
    mu: Positive
    position: int

    @property
    def props(self) -> Props:
        return {"voce": (self.Q, self.b, self.Q_max)}

    def stabilised_amplitude(self, plastic_amplitude: Array) -> Array:
        """The sphere's radius is then the plastic strain amplitude."""
        return self.Q_max + (self.Q - self.Q_max) * np.exp(-2 * self.mu * plastic_amplitude)

    @property
    def saturation(self) -> float:
        return self.Q_max

    def least_hardening(self, p: Array) -> tuple[Array, Array]:
        return Voce(Q=min(self.Q, self.Q_max), b=self.b).least_hardening(p)

    @classmethod
    def fit_bounds(cls, scales: FitScales) -> dict[str, Bounds]:
        bounds = Voce.fit_bounds(scales)
        return bounds | {"Q_max": bounds["Q"]}
