"""The blocks of a summary that hold lives. Their keys are described in docs/reference/output.md."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from umat_py.fatigue import FatigueSettings
from umat_py.fatigue.component import Strength
from umat_py.fatigue.hot import CREEP_KEYS
from umat_py.fatigue.margin import Margin
from umat_py.fatigue.summary import headline, headline_sentence
from umat_py.io.summary_block import SummaryBlock, always, inline
from umat_py.materials import Material
from umat_py.wording import shown_life


@dataclass(frozen=True, kw_only=True)
class Life(SummaryBlock):
    """One criterion's life at one place. `quoted` and `of_loop` say which of its numbers means what.

    With creep, the two damages and the `hours` are those at the end of the `quoted` life.
    """

    cycles: float
    repeats_to_failure: float | None = None
    design_cycles: float | None = None
    design_repeats: float | None = None
    half_life_loop_cycles: float | None = None
    fatigue_cycles: float | None = None
    fatigue_damage: float | None = None
    creep_damage: float | None = None
    hours: float | None = None
    normal: list[float]
    parameter: float | None = None

    @property
    def is_in_blocks(self) -> bool:
        """Whether the load repeats its blocks. A run to failure goes through them only once."""
        return self.repeats_to_failure is not None and self.half_life_loop_cycles is None

    @property
    def quoted(self) -> float:
        """The life under the whole load, in the headline's unit."""
        repeats = self.repeats_to_failure
        return repeats if repeats is not None and self.is_in_blocks else self.cycles

    @property
    def creep_words(self) -> str | None:
        """How the life divides, if it has creep in it."""
        if self.hours is None or not math.isfinite(self.hours):
            return None
        damages = f"fatigue damage {self.fatigue_damage:.3g} and creep damage {self.creep_damage:.3g}"
        return f"{shown_life(self.hours)} hours, at {damages}"

    @property
    def quoted_design(self) -> float | None:
        return self.design_repeats if self.is_in_blocks else self.design_cycles

    @property
    def of_loop(self) -> float:
        """The life if the assessed cycle alone repeats."""
        return self.cycles if self.half_life_loop_cycles is None else self.half_life_loop_cycles

    def in_blocks(self, last_cycle: "Life") -> Self:
        """This is the life of a pass through the blocks. `cycles` are those of the last block's cycle."""
        return replace(
            self,
            repeats_to_failure=self.cycles,
            design_repeats=self.design_cycles,
            cycles=last_cycle.cycles,
            design_cycles=last_cycle.design_cycles,
        )

    def summed(self, cycles: float, design_cycles: float | None) -> Self:
        """This is the life of the assessed loop, and `cycles` that of all the changing ones."""
        return replace(self._lasting(cycles), half_life_loop_cycles=self.cycles, design_cycles=design_cycles)

    def counted_in(self, cycles: int) -> Self:
        """With each life in units of so many cycles."""
        design = self.design_cycles and self.design_cycles / cycles
        return replace(self, cycles=self.cycles / cycles, design_cycles=design)

    def in_repeats_of(self, cycles: int) -> Self:
        """This is a life in cycles from new, under blocks that have so many in each repeat."""
        return replace(self.counted_in(cycles).in_blocks(self), half_life_loop_cycles=None)

    def ended_at(self, cycle: float) -> Self:
        """The part fails by its change of shape at `cycle`, unless it has cracked before."""
        if self.cycles <= cycle:
            return self
        # The change of shape has no scatter to design for, but the weaker parts may still crack before it.
        design = self.design_cycles if (self.design_cycles or 0) < cycle else None
        return replace(self._lasting(cycle), fatigue_cycles=self.cycles, design_cycles=design)

    def _lasting(self, cycles: float) -> Self:
        """With the hours and the damages of creep-fatigue in proportion to another number of cycles."""
        if self.hours is None or not 0 < self.cycles < math.inf or math.isinf(cycles):
            return replace(self, cycles=cycles)
        scaled = {key: getattr(self, key) * cycles / self.cycles for key in CREEP_KEYS}
        return replace(self, cycles=cycles, **scaled)


@dataclass(frozen=True, kw_only=True)
class Plane(SummaryBlock):
    cycles: float
    normal: list[float]
    beta: float
    alpha: float


@dataclass(frozen=True, kw_only=True)
class GoverningLife(Life):
    """The shortest life of all points. `constants` are the criterion's own, such as k."""

    beta: float
    alpha: float
    point: int
    cycles_counted: float
    safety_factor: float | None = None
    estimated: list[str]
    plane: str
    rival_planes: list[Plane]
    max_damage: Plane | None = None
    r: float | None = None
    z: float | None = None
    theta: float | None = None
    node: int | None = None
    position: list[float] | None = None
    constants: dict[str, Any] = inline(default_factory=dict)

    def at(self, r: float, z: float, theta: float | None = None) -> Self:
        return replace(self, r=r, z=z, theta=theta)


@dataclass(frozen=True, kw_only=True)
class Headline(SummaryBlock):
    criterion: str
    life: float
    unit: str
    interval: list[float] | None = always(default=None)
    # At finite strain: "fatigue", "collapse" or "ratcheting".
    failure: str | None = None

    @classmethod
    def of(
        cls,
        lives: Mapping[str, float],
        unit: str,
        material: Material,
        settings: FatigueSettings,
        counted: float = 1.0,
    ) -> Self:
        """By the first of the criteria, with `counted` cycles a repeat. Warns if another gives reason to."""
        entries = {name: {"cycles": life, "cycles_counted": counted} for name, life in lives.items()}
        return cls.from_dict(headline(entries, unit, material, settings))

    def __str__(self) -> str:
        if self.failure in (None, "fatigue"):
            return headline_sentence(self.to_dict())
        return f"{shown_life(self.life)} {self.unit}, by {self.failure}, which comes before the fatigue crack"


@dataclass(frozen=True, kw_only=True)
class CriticalDistanceLife(SummaryBlock):
    """`life` is None if the length reaches out of the part."""

    length: float
    method: str
    life: dict[str, Life] | None = None


@dataclass(frozen=True, kw_only=True)
class Damage(SummaryBlock):
    criterion: str
    sum: float


@dataclass(frozen=True, kw_only=True)
class AssessedSteps(SummaryBlock):
    start: float
    end: float
    steps: int
    points: int


@dataclass(frozen=True, kw_only=True)
class LifeSummary(SummaryBlock):
    """What `life` finds in a history that is already there."""

    headline: Headline
    strength: Strength | None = None
    margin: Margin | None = None
    life: dict[str, GoverningLife]
    critical_distance: CriticalDistanceLife | None = None
    history: AssessedSteps
    notes: list[str]
    files: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
