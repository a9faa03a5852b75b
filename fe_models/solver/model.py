"""What the cycle loop asks of a model, a point or a structure, and what it gets back."""

from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Protocol

from umat_py.errors import EquilibriumError
from umat_py.history import History
from umat_py.loading.paths import LoadStep
from umat_py.materials.base import Material, State
from umat_py.tensors import Array

# The whole state at one instant. Its arrays are never changed, and may be extrapolated over cycles.
Snapshot = dict[str, Array]


def persistent_state(snapshot: Snapshot) -> Snapshot:
    """Without the keys `stage_...`, a model's notes on how it steps through the present stage."""
    return {name: values for name, values in snapshot.items() if not name.startswith("stage_")}


def state_in(snapshot: Snapshot, part: str, material: Material) -> State:
    stress, strain, statev = (snapshot[f"{part}_{name}"] for name in ("stress", "strain", "statev"))
    return State(stress, strain, statev, material.layout)


def snapshot_of(part: str, state: State) -> Snapshot:
    return {f"{part}_stress": state.stress, f"{part}_strain": state.strain, f"{part}_statev": state.statev}


class Detail(Flag):
    """What to keep of a leg at the nodes: fields at its stops and between them, and the nodes' history."""

    NONE = 0
    STOPS = auto()
    BETWEEN_STOPS = auto()
    NODAL_HISTORY = auto()
    FULL = STOPS | BETWEEN_STOPS | NODAL_HISTORY


@dataclass(frozen=True, eq=False)
class Frame:
    """Nodal fields at one instant: displacement (r, z, θ), stress, strain and the material's variables."""

    time: float
    cycle: int
    fields: dict[str, Array]


@dataclass(frozen=True, eq=False)
class StepResult:
    """One leg, from its first instant. `points` are the surface points and then the probes."""

    load_step: LoadStep
    points: History
    response: dict[str, Array] = field(default_factory=dict)
    frames: list[Frame] = field(default_factory=list)
    nodes: History | None = None


class CollapseError(EquilibriumError):
    """No equilibrium. `step_result` holds the increments of the leg that did converge."""

    def __init__(self, message: str, step_result: StepResult | None = None):
        super().__init__(message)
        self.step_result = step_result


class Model(Protocol):
    material: Material
    # The (r, z) of the surface points.
    positions: Array

    def rest(self) -> Snapshot: ...

    def advance(
        self, snapshot: Snapshot, load_step: LoadStep, detail: Detail
    ) -> tuple[StepResult, Snapshot]: ...

    def equilibrate(self, snapshot: Snapshot, load_step: LoadStep) -> Snapshot | None:
        """An extrapolated snapshot, back in equilibrium with the load at the start of `load_step`."""

    def forget(self) -> None:
        """Drop what was learnt from earlier legs, so that what follows depends on the snapshot alone."""
