"""Mises plasticity composed from backstresses and isotropic terms."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from umat_py.errors import warn
from umat_py.limits import MAX_HARDENING_TERMS
from umat_py.materials.base import Increment, Material, State, Variable, lay_out
from umat_py.materials.hardening import (
    ABSENT,
    ARMSTRONG_FREDERICK,
    RATE,
    SATURATION,
    SATURATION_MAX,
    Constants,
)
from umat_py.materials.parts import Backstress, Isotropic, Memory, NonProportional
from umat_py.materials.return_mapping import update_in_parallel, update_points
from umat_py.materials.stabilised import CyclicCurve, stabilised_curve
from umat_py.materials.threads import run_batch
from umat_py.schema import Positive
from umat_py.tensors import Array


class Chaboche(Material):
    """Yield at √(3/2 (s − X):(s − X)) = R, with X = Σ backstresses and R = yield_stress + Σ isotropic terms.

    PROPS, counted from 1:

        1 E   2 nu   3 yield_stress   4 the sum of the linear terms' H
        5 number of backstresses   6 number of Voce terms
        7 memory mu (0: no memory)   8 memory eta
        9, 10, 11 non-proportional Q, b, c (b = 0: none)
        then C, gamma, m of each backstress (m = −1: Armstrong-Frederick)
        then Q, b, Q_max of each Voce term (Q_max = Q where none is given)

    STATEV is `layout`: plastic strain (6, engineering shear), accumulated plastic strain, each backstress
    (6); with memory its centre (6, engineering shear), its radius and the value of each Voce term; with
    non-proportional hardening its value, the measure A and Tanaka's tensor (6 rows of 6 tensor components).
    """

    model: Literal["chaboche"] = "chaboche"
    yield_stress: Positive
    backstresses: Annotated[tuple[Backstress, ...], Field(max_length=MAX_HARDENING_TERMS)] = ()
    isotropic: Annotated[tuple[Isotropic, ...], Field(max_length=MAX_HARDENING_TERMS)] = ()
    memory: Memory | None = None
    nonproportional: NonProportional | None = None

    @model_validator(mode="after")
    def _check_hardening(self) -> Self:
        if any(term.Q_max is not None for term in self.isotropic) != (self.memory is not None):
            raise ValueError("strain-range memory needs both memory = { mu = ... } and Q_max in a Voce term")
        self._check_softening()
        self._warn_of_units("yield_stress", self.yield_stress, usual_share_of_E=0.05)
        return self

    def _check_softening(self) -> None:
        voce = self._voce_rows()
        Q, b = np.minimum(voce[:, SATURATION], voce[:, SATURATION_MAX]), voce[:, RATE]
        if not (Q < 0).any():
            return
        p = np.append(0.0, np.geomspace(1e-3 / b.max(), 40 / b.min(), 400))
        decay = np.exp(-np.outer(p, b))
        radius = self.yield_stress + self.linear_modulus * p + (1 - decay) @ Q
        if radius.min() <= 0:
            raise ValueError(
                f"the isotropic terms soften the yield radius to {radius.min():.4g} MPa. "
                "It must stay above zero: raise yield_stress, or make Q less negative"
            )
        if (decay @ (Q * b)).min() + self.linear_modulus <= -3 * self.shear_modulus:
            raise ValueError(
                "the isotropic terms soften faster than the material unloads elastically, "
                "so a strain has no unique stress. Lower b, or make Q less negative"
            )

    @property
    def linear_modulus(self) -> float:
        """The sum of the linear isotropic terms' H."""
        return float(sum(term.H or 0.0 for term in self.isotropic))

    def _voce_rows(self) -> Array:
        rows = [(t.Q, t.b, t.Q if t.Q_max is None else t.Q_max) for t in self.isotropic if t.H is None]
        return np.array(rows, dtype=float).reshape(-1, 3)

    @property
    def layout(self) -> Mapping[str, Variable]:
        variables = [("plastic_strain", 6, "strain"), ("accumulated_plastic_strain", 1, "scalar")]
        variables += [(f"backstress_{k + 1}", 6, "stress") for k in range(len(self.backstresses))]
        if self.memory:
            variables += [("memory_centre", 6, "strain"), ("memory_radius", 1, "scalar")]
            variables += [(f"voce_{k + 1}", 1, "scalar") for k in range(len(self._voce_rows()))]
        if self.nonproportional:
            variables += [("nonproportional_hardening", 1, "scalar"), ("nonproportionality", 1, "scalar")]
            variables += [("flow_structure", 36, "other")]
        return lay_out(variables)

    @property
    def constants(self) -> Constants:
        # Hashing a material costs as much as updating a hundred points, so identity is tried first.
        material, constants = _latest[0]
        if material is not self:
            _latest[0] = _, constants = self, _constants(self)
        return constants

    @property
    def props(self) -> Array:
        c = self.constants
        head = [self.E, self.nu, c.yield_stress, c.linear_modulus, len(c.backstresses), len(c.voce)]
        options = [c.memory_mu, c.memory_eta, c.nonproportional_Q, c.nonproportional_b, c.nonproportional_c]
        return np.concatenate([head, options, c.backstresses.ravel(), c.voce.ravel()])

    def _kernel(self) -> Constants:
        return self.constants

    def _advance(self, old: State, increment: Increment, new: State, tangent: Array) -> float:
        return run_batch(
            update_points, update_in_parallel, self.constants, old, increment.strain, new, tangent
        )

    def cyclic_stress(self, strain_amplitude: Any) -> Array:
        return self._cyclic_curve().stress(strain_amplitude)

    def cyclic_strain(self, stress_amplitude: Any) -> Array:
        return self._cyclic_curve().strain(stress_amplitude)

    def _cyclic_curve(self) -> CyclicCurve:
        if self.linear_modulus > 0:
            warn(
                "material.linear-hardening",
                "Linear isotropic hardening never stabilises: its loops harden until they are elastic. "
                "The cyclic curve counts H as on first loading, so it overstates the strain of later cycles.",
            )
        return _curve(self)


_latest: list[tuple[Any, Any]] = [(None, None)]


@lru_cache(maxsize=64)
def _constants(material: Chaboche) -> Constants:
    rows = [(t.C, t.gamma, t.m if t.is_ohno_wang else ARMSTRONG_FREDERICK) for t in material.backstresses]
    layout, memory, extra = material.layout, material.memory, material.nonproportional
    return Constants(
        material.bulk_modulus,
        material.shear_modulus,
        float(material.yield_stress),
        material.linear_modulus,
        np.array(rows, dtype=float).reshape(-1, 3),
        material._voce_rows(),
        *((layout["memory_centre"].start, memory.mu, memory.eta) if memory else (ABSENT, 0.0, 0.0)),
        layout["nonproportional_hardening"].start if extra else ABSENT,
        *((extra.Q, extra.b, extra.c) if extra else (0.0, 0.0, 0.0)),
    )


@lru_cache(maxsize=16)
def _curve(material: Chaboche) -> CyclicCurve:
    return stabilised_curve(material.E, material.constants)
