"""The hardening parts that a Chaboche material is composed of, as a material file names them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from umat_py.schema import NonNegative, Number, Positive, Spec

# An Ohno-Wang exponent so high that the backstress is linear up to its limit, and its loops close.
MULTILINEAR = 1e6


class Backstress(Spec):
    """Armstrong-Frederick: dX = (2/3) C dεp − γ X dp. With γ = 0 it is linear.

    With `m`, Ohno-Wang: dX = (2/3) C dεp − γ (γ X̄/C)^m <dεp : X/X̄> X, where X̄ = √(3/2 X:X).
    """

    C: NonNegative
    gamma: NonNegative
    m: Annotated[Number, Field(ge=0, le=MULTILINEAR)] | None = None

    @property
    def is_ohno_wang(self) -> bool:
        return self.m is not None and self.C > 0 and self.gamma > 0


class Isotropic(Spec):
    """Voce, dR = b (Q − R) dp, or linear, R = H p. `Q_max` lets Q follow the strain-range memory."""

    Q: Number | None = None
    b: Positive | None = None
    Q_max: Number | None = None
    H: NonNegative | None = None

    @model_validator(mode="after")
    def _is_voce_or_linear(self) -> Self:
        given = {key for key, value in self if value is not None}
        if given not in ({"Q", "b"}, {"Q", "b", "Q_max"}, {"H"}):
            raise ValueError("give Q and b for a Voce term, or H alone for a linear one")
        return self


class Memory(Spec):
    """Strain-range memory: a Voce term aims at Q_max + (Q − Q_max) exp(−2 μ q).

    q is the radius of a sphere that holds the plastic strain path. It takes up the share η of each
    excursion, so η = 1/2 remembers the largest plastic strain amplitude at once.
    """

    mu: Positive
    eta: Annotated[Number, Field(gt=0, le=0.5)] = 0.5


class NonProportional(Spec):
    """Extra hardening dR = b (Q A − R) dp. Tanaka's measure A is 0 on a line and near 1 on a circle.

    `c` is the rate, per unit of plastic strain, at which earlier flow directions are forgotten.
    """

    Q: NonNegative
    b: Positive = 20.0
    c: Positive = 50.0
