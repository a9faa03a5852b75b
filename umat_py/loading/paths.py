"""Load paths in the form that the point driver and the solver step along."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from umat_py.tensors import Array

RAMP_DURATION = 0.25


def is_same_load(first: Array, second: Array) -> bool:
    return bool((np.abs(first - second) <= 1e-15 + 1e-12 * np.abs(second)).all())


@dataclass(frozen=True, eq=False)
class LoadPath:
    """The load channels over one cycle or ramp, for t from 0 to 1.

    value(t) = straight lines through `corners` (knots, channels) at `times` + amplitude cos(2π t − phase),
    with the phase in radians.
    """

    times: Array
    corners: Array
    amplitude: Array
    phase: Array

    @classmethod
    def through(cls, times: Array, corners: Array) -> "LoadPath":
        none = np.zeros(corners.shape[1])
        return cls(np.asarray(times, dtype=float), np.ascontiguousarray(corners, dtype=float), none, none)

    @classmethod
    def line(cls, start: Array, end: Array) -> "LoadPath":
        return cls.through(np.array([0.0, 1.0]), np.array([start, end]))

    def at(self, t: float | Array) -> Array:
        """The channels at one time (channels,), or at many (times, channels)."""
        straight = np.stack([np.interp(t, self.times, column) for column in self.corners.T], axis=-1)
        return straight + self.amplitude * np.cos(2 * np.pi * np.asarray(t)[..., None] - self.phase)

    @cached_property
    def stops(self) -> Array:
        """The times that steps must land on: both ends, every corner, and every harmonic peak."""
        first_peaks = (self.phase[self.amplitude != 0] / (2 * np.pi)) % 0.5
        times = np.sort(np.concatenate([self.times, first_peaks, first_peaks + 0.5]))
        inner = times[(times > 1e-12) & (times < 1 - 1e-12)]
        return np.concatenate([[0.0], inner[np.diff(inner, prepend=0.0) > 1e-12], [1.0]])

    @property
    def is_closed(self) -> bool:
        return bool(np.allclose(self.corners[0], self.corners[-1], rtol=1e-9, atol=0))

    @property
    def turns(self) -> bool:
        """Whether the load leaves the straight lines between its stops, as with channels out of phase."""
        phases = self.phase[self.amplitude != 0]
        is_mixed = len(phases) > 0 and np.ptp(self.corners, axis=0).any()
        return bool(is_mixed or np.any(np.abs(np.sin(phases - phases[:1])) > 1e-9))

    @property
    def reversals(self) -> int:
        """How often the busiest channel turns round in a closed cycle."""
        slopes = np.sign(np.diff(self.at(np.union1d(self.stops, np.linspace(0, 1, 65))), axis=0).round(14))
        moving = (column[column != 0] for column in slopes.T)
        return max(int(np.count_nonzero(signs != np.roll(signs, 1))) for signs in moving)


@dataclass(frozen=True, eq=False)
class LoadStep:
    """One pass along a path. `cycle` counts from 1, and is 0 for a ramp or a preload."""

    path: LoadPath
    start_time: float
    duration: float
    cycle: int


@dataclass(frozen=True, eq=False)
class Stage:
    """A ramp (`cycles` is 0), or a block of like cycles.

    A block runs `cycles` times, or less if `until` ("stable" or "life") is met first. `repeat` counts the
    passes through the list of blocks from 1, and is 0 for the preload and the first ramp.
    """

    path: LoadPath
    start_time: float
    cycles: int = 0
    first_cycle: int = 0
    until: str | None = None
    label: str = "ramp"
    repeat: int = 0

    def load_step(self, index: int = 0) -> LoadStep:
        """The ramp, or the block's cycle after `index` others."""
        if not self.cycles:
            return LoadStep(self.path, self.start_time, RAMP_DURATION, 0)
        return LoadStep(self.path, self.start_time + index, 1.0, self.first_cycle + index)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Everything that is done to a point or a specimen, from rest. Time is in cycles.

    `first_load` is the load at which each pass through the blocks starts.
    """

    channels: tuple[str, ...]
    controls: tuple[str, ...]
    stages: tuple[Stage, ...]
    first_load: Array | None = None

    @cached_property
    def blocks(self) -> tuple[Stage, ...]:
        return tuple(stage for stage in self.stages if stage.cycles)

    def load_steps(self) -> Iterator[LoadStep]:
        for stage in self.stages:
            for index in range(max(stage.cycles, 1)):
                yield stage.load_step(index)

    # The name under which this was first released, for use with `PointDriver`.
    legs = load_steps

    def with_another_pass(self) -> "Schedule":
        """With one more pass through the blocks at its end, after a ramp back to their start."""
        last, first_pass = self.stages[-1], [stage for stage in self.stages if stage.repeat == 1]
        time, cycles, repeat = (
            last.start_time + last.cycles,
            last.first_cycle + last.cycles - 1,
            last.repeat + 1,
        )
        back = []
        if self.first_load is not None and not is_same_load(last.path.at(1.0), self.first_load):
            back = [Stage(LoadPath.line(last.path.at(1.0), self.first_load), time, repeat=repeat)]
            time += RAMP_DURATION
        again = [
            replace(
                stage,
                start_time=stage.start_time + time,
                first_cycle=stage.first_cycle + cycles,
                repeat=repeat,
            )
            for stage in first_pass
        ]
        return replace(self, stages=(*self.stages, *back, *again))

    def proportional_direction(self) -> Array | None:
        """The channels at the largest load, if all loads are multiples of it in cycles of one amplitude."""
        if len(self.blocks) > 1 or any(stage.label == "preload" for stage in self.stages):
            return None
        if not all(block.path.is_closed and block.path.reversals <= 2 for block in self.blocks):
            return None
        paths = [stage.path for stage in self.stages]
        loads = np.concatenate([path.at(np.union1d(path.stops, np.linspace(0, 1, 9))) for path in paths])
        largest = np.abs(loads).max(axis=0)
        scaled = loads / np.where(largest > 0, largest, 1.0)
        if np.linalg.matrix_rank(scaled, tol=1e-9) != 1:
            return None
        return loads[np.abs(scaled).sum(axis=1).argmax()]
