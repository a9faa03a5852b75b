"""A loaded specimen, taken through a load step in automatic increments."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fe_models.solver import increments
from fe_models.solver.boundary_conditions import BoundaryConditions
from fe_models.solver.discretisation import Discretisation
from fe_models.solver.equilibrium import (
    EARLY_WORST_TOLERANCE,
    REPEATED_PASS,
    REVERSED_WORST_TOLERANCE,
    Equilibrium,
    GivenLoad,
)
from fe_models.solver.model import Detail, StepResult
from fe_models.solver.predictor import ConvergedIncrement, Predictor
from fe_models.solver.recovery import Recovery
from fe_models.solver.state import (
    MaterialPoints,
    RemotePoint,
    StageGrid,
    StructureState,
    Vector,
    largest_finite,
)
from fe_models.solver.system import SMALL_STRAIN, Formulation
from fe_models.specimens.model import Specimen
from umat_py.errors import EquilibriumError
from umat_py.loading.paths import LoadStep, Schedule
from umat_py.materials.base import Increment, Material, State
from umat_py.materials.mixed_points import advance_mixed
from umat_py.tensors import AXIAL, HOOP, RADIAL, Array, mises_strain

# Small-strain theory has long failed here; a part that gets this far has collapsed.
COLLAPSE_STRAIN = 1.0
_LATERAL = np.eye(6)[None, [RADIAL, HOOP, 4]]


class Structure:
    """A `Model`. Its state is the unknowns, and the Gauss points, the surface points and a remote point.

    The remote point is a plain bar that is given the `remote-strain`. Its stress loads the gross section.
    """

    def __init__(
        self,
        specimen: Specimen,
        material: Material,
        schedule: Schedule,
        probes: Array,
        increments_per_cycle: int | None = None,
        step_refinement: float = 1.0,
        is_skeleton: bool = False,
        formulation: Formulation = SMALL_STRAIN,
    ):
        self.material, self._channels = material, schedule.channels
        self._increments_per_cycle, self._step_refinement = increments_per_cycle, step_refinement
        self.is_skeleton = is_skeleton
        # With no notch the remote strain is the gauge strain, which, unlike a stress, holds on a flat curve.
        synonyms = {"remote-strain": "gauge-strain"} if specimen.is_plain else {}
        controls = [synonyms.get(control, control) for control in schedule.controls]
        self._remote = np.array(controls) == "remote-strain"
        self.conditions = conditions = BoundaryConditions(
            specimen,
            Discretisation(specimen.mesh),
            material.stiffness,
            schedule.channels,
            controls,
            formulation,
        )
        self.surface = conditions.system.kinematics.surface_points(schedule.channels)
        self.positions = specimen.mesh.nodes[self.surface.nodes]
        self.equilibrium = Equilibrium(conditions.system, material)
        self.recovery = Recovery(conditions, self.surface.nodes, probes, material)
        with conditions.system.threads.in_use():
            unit_strains = [
                mises_strain(conditions.system.strain_from_rest(unit)).max()
                for unit in conditions.elastic_displacements
            ]
        self._predictor = Predictor(conditions, np.array(unit_strains))
        self._strain_per_load = np.array(unit_strains) * np.where(self._remote, material.E, 1.0)

    def rest(self) -> StructureState:
        conditions, virgin = self.conditions, self.material.initial_state
        return StructureState(
            remote=RemotePoint.of(virgin(1)) if self._remote.any() else None,
            gauss=MaterialPoints.of(virgin(conditions.system.n_points)),
            surface=MaterialPoints.of(virgin(len(self.surface.nodes))),
            displacement=Vector(np.zeros(conditions.system.size)),
            load=Vector(np.zeros(len(self._channels))),
            response=Vector(np.zeros(len(conditions.response_names))),
        )

    def advance(
        self, state: StructureState, load_step: LoadStep, detail: Detail
    ) -> tuple[StepResult, StructureState]:
        with self.conditions.system.threads.in_use():
            return self.recovery.record(state, self.steps(state, load_step), load_step, detail)

    def equilibrate(self, state: StructureState, load_step: LoadStep) -> StructureState | None:
        with self.conditions.system.threads.in_use():
            found = self._increment(state, load_step, (0.0, 0.0), load_step.path.at(0.0))
        return None if found is None else replace(found[0], grid=state.grid)

    def forget(self) -> None:
        self._predictor.forget()

    def times(self, load_step: LoadStep) -> Array:
        """The increments before any is split."""
        if self._increments_per_cycle:
            return increments.fixed_times(load_step, self._increments_per_cycle)
        return increments.automatic_times(load_step, self._strain_per_load, self._step_refinement)

    def steps(self, state: StructureState, load_step: LoadStep) -> Iterator[tuple[float, StructureState]]:
        """The state after each increment, at t from 0 to 1. A skeleton, being path-independent, needs one.

        An increment that was split stays so in the block's later cycles, which keeps them comparable.
        """
        if state.grid is not None and not self.is_skeleton:
            grid, passes = state.grid
        else:
            planned = np.array([1.0]) if self.is_skeleton else self.times(load_step)[1:]
            grid, passes = np.column_stack([planned, np.ones_like(planned)]), 0
        is_checked = not (self._increments_per_cycle or self.is_skeleton) and increments.is_checked(passes)
        self._predictor.follow(load_step.path)
        loads = load_step.path.at(grid[:, 0])
        channels = dict(zip(grid[:, 0].tolist(), loads, strict=True))
        tolerance = _worst_tolerance(passes, loads)
        pending, start = grid[::-1].tolist(), 0.0
        done: list[tuple[float, float]] = []
        missed = increments.MissedTargets(self.material)
        while pending:
            self.conditions.system.threads.review()
            end, share = pending.pop()
            found = self._increment(
                state,
                load_step,
                (start, end),
                channels[end] if end in channels else load_step.path.at(end),
                tolerance,
            )
            if found is None and share <= increments.SHORTEST:
                raise EquilibriumError(self._failure(load_step, start, ran_away=False))
            parts = 2 if found is None else 1
            if found and is_checked:
                old, new = state.gauss.state(self.material), found[0].gauss.state(self.material)
                error = self._step_error(old, new, load_step, (start, end))
                if len(done) + len(pending) < len(grid) + increments.MOST_INCREMENTS:
                    parts = error.parts_allowed(share)
                if parts == 1:
                    missed.add(old, new, error)
            if found is None or parts > 1:
                pending += [(time, share / parts) for time in increments.split(start, end, parts)]
                continue
            if largest_finite(found[0].surface.strain) > COLLAPSE_STRAIN:
                raise EquilibriumError(self._failure(load_step, start, ran_away=True))
            state, converged = found
            self._predictor.learn((start, end), converged)
            done.append((end, share))
            if not (pending or self.is_skeleton):
                state = replace(state, grid=StageGrid(np.array(done), passes + 1))
            start = end
            yield end, state
        missed.warn()

    def _step_error(
        self, old: State, new: State, load_step: LoadStep, span: tuple[float, float]
    ) -> increments.StepError:
        volume = self.conditions.system.kinematics.volume
        clock, turn = _clock(load_step, span), increments.load_turn(load_step, span, self._strain_per_load)
        return increments.step_error(self.material, old, new, volume, clock, self._step_refinement, turn)

    def _increment(
        self,
        old: StructureState,
        load_step: LoadStep,
        span: tuple[float, float],
        channels: Array,
        worst_tolerance: float | None = None,
    ) -> tuple[StructureState, ConvergedIncrement] | None:
        material, conditions = self.material, self.conditions
        clock = _clock(load_step, span)
        load, remote, start = channels, None, old.displacement.values
        if old.remote is not None:
            bar = self._remote_point(old.remote.state(material), channels[self._remote][0], clock)
            if bar is None:
                return None
            load, remote = np.where(self._remote, bar.stress[0, AXIAL], channels), RemotePoint.of(bar)
        load_change = load - old.load.values
        guess, surface_guess = self._predictor.guess(span, load_change)
        if self.is_skeleton:
            # A Masing skeleton's few solutions make up every cycle, so they are solved as tightly as those.
            guess = guess._replace(settings=REPEATED_PASS)
        elif worst_tolerance is not None:
            tolerance = worst_tolerance / self._step_refinement
            guess = guess._replace(settings=guess.settings._replace(worst_tolerance=tolerance))
        control = GivenLoad(conditions.system, conditions.load(load))
        solved = self.equilibrium.solve(start, old.gauss.state(material), guess, control, clock)
        if solved is None:
            return None
        in_surface = self.surface.strain(start, solved.increment)
        before, traction = old.surface.state(material), self.surface.traction(load)
        # A point that yields where it did not before may do better without the guess.
        for strain in (in_surface + surface_guess, in_surface):
            surface = advance_mixed(material, before, Increment(strain, *clock), self.surface.free, traction)
            if surface is not None:
                break
        else:
            return None
        displacement = start + solved.increment
        new = StructureState(
            remote=remote,
            gauss=MaterialPoints.of(solved.state),
            surface=MaterialPoints.of(surface),
            displacement=Vector(displacement),
            load=Vector(load),
            response=Vector(conditions.response(displacement, solved.internal_force, load)),
        )
        by_traction = surface.strain - before.strain - in_surface
        return new, ConvergedIncrement(load_change, solved.increment, by_traction, solved.factor)

    def _remote_point(self, old: State, strain: float, clock: tuple[float, float]) -> State | None:
        guess = np.zeros((1, 6))
        guess[0, AXIAL] = strain - old.strain[0, AXIAL]
        guess[0, [RADIAL, HOOP]] = -self.material.nu * guess[0, AXIAL]
        return advance_mixed(self.material, old, Increment(guess, *clock), _LATERAL, np.zeros((1, 3)))

    def _failure(self, load_step: LoadStep, reached: float, ran_away: bool) -> str:
        values = zip(self._channels, load_step.path.at(reached), strict=True)
        loads = ", ".join(f"{channel} = {value:.5g}" for channel, value in values)
        where = f"beyond {loads}, " + (f"in cycle {load_step.cycle}" if load_step.cycle else "on the ramp")
        if ran_away and load_step.cycle > 1:
            return (
                f"No equilibrium {where}: the part has ratcheted to a strain of 100 %. Lower the mean load."
            )
        if not (ran_away or self.conditions.forces.any()):
            return (
                f"No equilibrium {where}: the material could not be integrated, even in the smallest steps."
            )
        return (
            f"No equilibrium {where}. The load is probably beyond the limit load, the most that the part can "
            "carry. Lower it, or see `umat-py check`."
        )


def _worst_tolerance(passes: int, loads: Array) -> float | None:
    """After so many cycles of these loads (increments, channels). None leaves the predictor's tolerance."""
    if passes < 2:
        return EARLY_WORST_TOLERANCE
    highest, lowest = loads.max(axis=0), loads.min(axis=0)
    is_reversed = np.all(np.abs(highest + lowest) <= 1e-6 * (highest - lowest))
    return REVERSED_WORST_TOLERANCE if is_reversed else None


def _clock(load_step: LoadStep, span: tuple[float, float]) -> tuple[float, float]:
    """The time at the start of an increment, and its length."""
    return load_step.start_time + span[0] * load_step.duration, (span[1] - span[0]) * load_step.duration
