"""A run's summary as typed blocks. Their keys are described in docs/reference/output.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fe_models.assessment.life_blocks import CriticalDistanceLife, Damage, GoverningLife, Headline, Life
from umat_py.errors import CodedWarning
from umat_py.fatigue.component import Strength
from umat_py.fatigue.margin import Margin
from umat_py.io.summary_block import SummaryBlock, inline


@dataclass(frozen=True, kw_only=True)
class Component(SummaryBlock):
    """One component of stress and strain over a cycle."""

    strain_amplitude: float
    strain_mean: float
    stress_max: float
    stress_min: float


@dataclass(frozen=True, kw_only=True)
class Loop(SummaryBlock):
    """One cycle at one point. Only a specimen's hot spot has the components along the surface."""

    axial: Component = inline("axial_")
    hoop: Component = inline("hoop_")
    shear: Component = inline("shear_")
    equivalent_strain_amplitude: float
    plastic_strain_amplitude: float
    mises_stress_max: float
    loop_area: float
    principal_strain_amplitude: float
    tangential: Component | None = inline("tangential_", default=None)
    tangential_shear: Component | None = inline("tangential_shear_", default=None)

    def loaded_components(self) -> dict[str, Component]:
        """Those that carry a stress, by name; along the surface, where that leans from the axis."""
        named = {"axial": self.axial, "hoop": self.hoop, "shear": self.shear}
        if self.tangential and self.tangential_shear and self._leans:
            named = {"tangential": self.tangential, "hoop": self.hoop, "shear": self.tangential_shear}
        least = 1e-3 * self.mises_stress_max
        return {name: one for name, one in named.items() if max(one.stress_max, -one.stress_min) > least}

    @property
    def root_stress_amplitude(self) -> float:
        """Along the surface. Under an axial load that is the principal stress, which the notch rules give."""
        along = self.tangential or self.axial
        return (along.stress_max - along.stress_min) / 2

    @property
    def _leans(self) -> bool:
        return (self.tangential, self.tangential_shear) != (self.axial, self.shear)


@dataclass(frozen=True, kw_only=True)
class HotSpot(SummaryBlock):
    r: float
    z: float
    theta: float | None = None
    point: int
    loop: Loop = inline()


@dataclass(frozen=True, kw_only=True)
class Probe(SummaryBlock):
    """An unfinished run has only the place."""

    r: float
    z: float
    theta: float | None = None
    loop: Loop | None = inline(default=None)
    life: dict[str, Life] | None = None
    displacement: list[float] | None = None


@dataclass(frozen=True, kw_only=True)
class Extremes(SummaryBlock):
    max: float
    min: float


@dataclass(frozen=True, kw_only=True)
class Response(SummaryBlock):
    """What the testing machine reads in the assessed cycle."""

    force: Extremes | None = inline("force_", default=None)
    displacement: Extremes | None = inline("displacement_", default=None)
    torque: Extremes | None = inline("torque_", default=None)
    twist: Extremes | None = inline("twist_", default=None)
    moment: Extremes | None = inline("moment_", default=None)
    tilt: Extremes | None = inline("tilt_", default=None)
    cross_moment: Extremes | None = inline("cross_moment_", default=None)
    cross_tilt: Extremes | None = inline("cross_tilt_", default=None)
    nominal_stress_amplitude: float | None = None
    bending_stress_amplitude: float | None = None
    nominal_stress_max: float | None = None
    burst_pressure: float | None = None
    least_radius: float | None = None

    @property
    def gross_stress_amplitude(self) -> float | None:
        """Of a force or a moment that is the only load."""
        return self.nominal_stress_amplitude or self.bending_stress_amplitude

    @property
    def largest_load(self) -> float:
        """Of a run that raises a load through its maximum."""
        return self.burst_pressure or self.nominal_stress_max or (self.force.max if self.force else 0.0)

    def by_name(self) -> dict[str, Extremes]:
        return {name: value for name, value in vars(self).items() if isinstance(value, Extremes)}


@dataclass(frozen=True, kw_only=True)
class RunFacts(SummaryBlock):
    """How long the run was, and how the response evolved. A ramp has no `regime`."""

    cycles: int
    cycles_computed: int
    dofs: int
    harmonics: int | None = None
    solve_seconds: float
    assessed_cycle: int | None = None
    strain_max: float | None = None
    regime: str | None = None
    stable_from_cycle: int | None = None
    collapse_cycle: int | None = None
    raised_load: str | None = None


@dataclass(frozen=True, kw_only=True)
class NotchRule(SummaryBlock):
    stress_amplitude: float
    stress_mean: float | None = None
    strain_amplitude: float
    cycles: float | None = None
    strain_error: float | None = None


@dataclass(frozen=True, kw_only=True)
class Faces(SummaryBlock):
    bore: float
    outside: float


@dataclass(frozen=True, kw_only=True)
class ClosedForm(SummaryBlock):
    pressure: float
    residual_hoop_stress: Faces


@dataclass(frozen=True, kw_only=True)
class Diameters(SummaryBlock):
    inner: float
    outer: float


@dataclass(frozen=True, kw_only=True)
class Tube(SummaryBlock):
    """`wall` has the columns of wall.csv."""

    governing: str
    inner_pressure: float | None = None
    outer_pressure: float | None = None
    yield_stress: float | None = None
    first_yield_pressure: float | None = None
    limit_torque: float | None = None
    limit_pressure: float | None = None
    residual_hoop_stress: Faces | None = None
    closed_form: ClosedForm | None = None
    corrected_diameters: Diameters | None = None
    wall: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Convergence(SummaryBlock):
    """The relative error of each answer by its source, and the settings and answers of each run."""

    mesh: dict[str, float] | None = None
    step: dict[str, float] | None = None
    harmonics: dict[str, float] | None = None
    total: dict[str, float]
    runs: list[dict[str, float]]

    def by_source(self) -> dict[str, dict[str, float]]:
        return {
            name: errors for name in ("mesh", "step", "harmonics", "total") if (errors := getattr(self, name))
        }


@dataclass(frozen=True, kw_only=True)
class RunSummary(SummaryBlock):
    """What is known before the assessment. A failed or stopped run's summary never gets further."""

    title: str
    status: str
    version: str
    kt: dict[str, float]
    elasticity: dict[str, float]
    probes: dict[str, Probe]
    run: RunFacts
    warnings: list[CodedWarning] = field(default_factory=list)
    error: str | None = None

    @property
    def gross_kt(self) -> float:
        """In bending if the part is bent, and else in tension."""
        return self.kt.get("bending_gross") or self.kt["gross"]

    def has_warning(self, *codes: str) -> bool:
        return any(warning.code in codes for warning in self.warnings)


@dataclass(frozen=True, kw_only=True)
class FinishedSummary(RunSummary):
    """`headline` and `damage` are None if there is no life. `notch_factors` are the rules' arguments."""

    headline: Headline | None = None
    measures: dict[str, str] | None = None
    strength: Strength | None = None
    margin: Margin | None = None
    hot_spot: HotSpot
    response: Response
    life: dict[str, GoverningLife]
    damage: Damage | None = None
    notch_rules: dict[str, NotchRule] = field(default_factory=dict)
    notch_factors: dict[str, Any] | None = None
    tube: Tube | None = None
    critical_distance: CriticalDistanceLife | None = None
    convergence: Convergence | None = None

    @property
    def is_in_blocks(self) -> bool:
        return any(life.is_in_blocks for life in self.life.values())

    @property
    def is_summed(self) -> bool:
        """The lives sum every cycle, while those of other places are of the assessed loop alone."""
        return any(life.half_life_loop_cycles is not None for life in self.life.values())

    def comparable(self, life: Life | None) -> float | None:
        """Another place's life in the headline's unit. None if it is that of the last block alone."""
        return None if life is None else life.repeats_to_failure if self.is_in_blocks else life.cycles

    def notch_comparison(self) -> dict[str, NotchRule]:
        """The rules, after the finite-element answer in the same form."""
        loop, life = self.hot_spot.loop, self.life.get("strain-life")
        computed = NotchRule(
            stress_amplitude=loop.root_stress_amplitude,
            strain_amplitude=loop.principal_strain_amplitude,
            cycles=life.of_loop if life else None,
        )
        return {"finite elements": computed} | self.notch_rules

    def notch_comparison_note(self) -> str:
        """Why the rules have a life and the finite elements have none, if so."""
        if "strain-life" in self.life or all(rule.cycles is None for rule in self.notch_rules.values()):
            return ""
        return "The rules' cycles are by strain-life. Add it to the criteria for the finite elements' own."

    def answers(self) -> dict[str, float]:
        """The numbers by which runs are compared: the unknowns, gross Kt, the root strain and the life."""
        kt = {"kt": self.gross_kt} if self.kt else {}
        harmonics = {"harmonics": self.run.harmonics} if self.run.harmonics else {}
        life = {"life": self.headline.life} if self.headline else {}
        if self.run.raised_load is not None:
            # The strain at which such a run stops is no answer.
            return {"dofs": self.run.dofs, **kt, "largest_load": self.response.largest_load}
        return {
            **harmonics,
            "dofs": self.run.dofs,
            **kt,
            "root_strain": self.hot_spot.loop.principal_strain_amplitude,
            **life,
        }


def place_in_words(r: float | None, z: float | None, theta: float | None = None) -> str:
    return f"r = {r:.4g}, z = {z:.4g} mm" + ("" if theta is None else f", θ = {theta:.4g}°")


def kt_in_words(kt: Mapping[str, float]) -> str:
    text = f"{kt['gross']:.3f} gross, {kt['net']:.3f} net, {kt['torsion_net']:.3f} in torsion"
    if "bending_net" in kt:
        return f"in bending {kt['bending_gross']:.3f} gross, {kt['bending_net']:.3f} net; in tension {text}"
    return text


def summary_from(given: Mapping[str, Any]) -> RunSummary:
    """From the keys of summary.json. A warning that is plain text gets no code."""
    coded = [CodedWarning(text, getattr(text, "code", "")) for text in given["warnings"]]
    return (FinishedSummary if given["status"] == "done" else RunSummary).from_dict(
        {**given, "warnings": coded}
    )
