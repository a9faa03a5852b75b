"""The [loading] table, shared by the point driver and the solver, and its schedule of stages."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from umat_py.errors import InputError, suggest, warn
from umat_py.limits import MAX_CYCLES, MAX_INCREMENTS_PER_CYCLE
from umat_py.loading.channels import CONTROLS, Channel
from umat_py.loading.history_file import read_channels
from umat_py.loading.paths import RAMP_DURATION, LoadPath, Schedule, Stage, is_same_load
from umat_py.schema import Count, Spec, locate, parse_number
from umat_py.tensors import Array

DEFAULT_CYCLES = 10
MAX_BLOCKS = 10_000


def _cycles(value: Any) -> int | str:
    if isinstance(value, str) and value.strip().isalpha():
        if value not in ("stable", "life"):
            raise ValueError(
                f"'{value[:60]}' is not a number of cycles. {suggest(value, ['stable', 'life'])}"
            )
        return value
    count = parse_number(value)
    if count != int(count) or not 0 <= count <= MAX_CYCLES:
        raise ValueError(f'give a whole number from 0 to {MAX_CYCLES:,}, "stable" or "life", not {count:g}')
    return int(count)


Cycles = Annotated[int | Literal["stable", "life"], BeforeValidator(_cycles)]


class Channels(Spec):
    axial: Channel | None = None
    torsion: Channel | None = None
    inner_pressure: Channel | None = None
    outer_pressure: Channel | None = None
    radial: Channel | None = None
    hoop: Channel | None = None
    shear_12: Channel | None = None
    shear_13: Channel | None = None

    def given(self) -> dict[str, Channel]:
        return {name: channel for name in CONTROLS if (channel := getattr(self, name)) is not None}


class Block(Channels):
    cycles: Cycles

    @field_validator(*CONTROLS, mode="before")
    @classmethod
    def _constant(cls, given: Any) -> Any:
        """A bare number is a constant load, so it inherits no amplitude."""
        return {"mean": given, "amplitude": 0} if isinstance(given, int | float | str) else given


class Loading(Channels):
    """The channels, with an optional preload before them and optional blocks that override them."""

    cycles: Cycles | None = None
    preload: Channels | None = None
    blocks: tuple[Block, ...] = ()
    repeats: Annotated[Count, Field(ge=1)] = 1
    history: str | None = None
    # The columns read from `history`. A stored case carries them, so that it needs no other file.
    history_values: dict[str, tuple[float, ...]] | None = None

    @model_validator(mode="after")
    def _one_plan(self) -> Self:
        if self.blocks and self.cycles is not None:
            raise ValueError("each block has its own `cycles`. To repeat all of the blocks, write `repeats`")
        if self.repeats > 1 and not self.blocks:
            raise ValueError("`repeats` repeats the `blocks`. Without blocks, write `cycles`")
        if len(self.blocks) * self.repeats > MAX_BLOCKS:
            raise ValueError(f"blocks times repeats is above the limit of {MAX_BLOCKS:,}")
        sequence = self.blocks * self.repeats
        if any(isinstance(block.cycles, str) for block in sequence[:-1]):
            raise ValueError('only the last block, unrepeated, can run until "stable" or "life"')
        if sum(block.cycles for block in sequence if isinstance(block.cycles, int)) > MAX_CYCLES:
            raise ValueError(f"the blocks add up to more than the limit of {MAX_CYCLES:,} cycles")
        if self.blocks and self.blocks[-1].cycles == 0:
            raise ValueError("the last block needs at least one cycle, as its last is the one assessed")
        if self.blocks and self.history:
            raise ValueError("give either `blocks` or a `history`, not both")
        tables: list[Channels] = [self, *self.blocks] if self.history is None else []
        if any(channel.column for table in tables for channel in table.given().values()):
            raise ValueError("`column` names a column of the `history` file, and there is none. Add it")
        return self

    @property
    def is_mission(self) -> bool:
        """Whether the life is one in repeats of the blocks, rather than one of the last block's cycle."""
        return bool(self.blocks) and isinstance(self.blocks[-1].cycles, int)

    def resolved(self, origin: str = "", folder: Path | None = None) -> "Loading":
        """The same loading with the columns of its history file read in."""
        if self.history is None or self.history_values is not None:
            return self
        path = (folder or Path()) / self.history
        values = read_channels(path, self.given(), self._controls(origin), origin)
        return self.model_copy(update={"history_values": values})

    def schedule(self, origin: str = "", folder: Path | None = None) -> Schedule:
        """Ramps and blocks in order. The first cycle starts at time 0."""
        controls = self._controls(origin)
        builder = _PathBuilder(controls, self.resolved(origin, folder).history_values, origin)
        stages: list[Stage] = []
        load, time, cycle = np.zeros(len(controls)), -RAMP_DURATION, 1
        if self.preload is not None:
            peak = builder.preload(self.preload)
            stages.append(Stage(LoadPath.line(load, peak), time - 2 * RAMP_DURATION, label="preload"))
            stages.append(Stage(LoadPath.line(peak, load), time - RAMP_DURATION, label="unload"))
        blocks = [(path, path.at(0.0), path.at(1.0), cycles) for path, cycles in self._blocks(builder)]
        for index, (path, start, end, cycles) in enumerate(blocks * self.repeats):
            repeat = index // len(blocks) + 1
            if not stages or not is_same_load(load, start):
                stages.append(Stage(LoadPath.line(load, start), time, repeat=repeat if index else 0))
                time += RAMP_DURATION
            time, load = max(time, 0.0), start
            count, until = (MAX_CYCLES, cycles) if isinstance(cycles, str) else (cycles, None)
            if count:
                stages.append(Stage(path, time, count, cycle, until, "cycle", repeat))
                load, time, cycle = end, time + count, cycle + count
        if not any(stage.path.corners.any() or stage.path.amplitude.any() for stage in stages):
            raise InputError(locate(origin, "loading", "every load is zero. Give a channel an amplitude."))
        return Schedule(tuple(controls), tuple(controls.values()), tuple(stages), blocks[0][1])

    def _blocks(self, builder: "_PathBuilder") -> list[tuple[LoadPath, int | str]]:
        if self.blocks:
            tables = self._tables()
            loaded = {name for table in tables for name, one in table.given().items() if one.has_values}
            # A channel that has a value somewhere rests at zero elsewhere. One with none is a mistake.
            shared = {name: one for name, one in self.given().items() if one.has_values or name not in loaded}
            return [
                (builder.block(block, shared, f"blocks[{index}]."), block.cycles)
                for index, block in enumerate(self.blocks)
            ]
        cycles = self.cycles if self.cycles is not None else 1 if self.history else DEFAULT_CYCLES
        return [(builder.path(self.given(), cycles, ""), cycles)]

    def _tables(self) -> list[Channels]:
        return [self, *self.blocks, *([self.preload] if self.preload else [])]

    def _controls(self, origin: str) -> dict[str, str]:
        """The one control of each channel in use."""
        tables, controls = self._tables(), {}
        for name, known in CONTROLS.items():
            uses = [channel for table in tables if (channel := getattr(table, name))]
            named = sorted({channel.control for channel in uses if channel.control is not None})
            if not uses:
                continue
            with _at(origin, f"{name}.control"):
                if len(named) > 1:
                    raise ValueError(f"a channel keeps one control throughout, not {' and '.join(named)}")
                if not named and len(known) > 1:
                    raise ValueError(f"this key is missing. Choose from: {', '.join(known)}")
                controls[name] = named[0] if named else next(iter(known))
                if controls[name] not in known:
                    raise ValueError(f"'{named[0][:60]}' is not known. {suggest(named[0], known)}")
        if not controls:
            raise InputError(locate(origin, "loading", "there is no load. Add a channel such as `axial`."))
        return controls


@contextmanager
def _at(origin: str, key: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        message = str(error) if str(error).endswith((".", "?")) else f"{error}."
        raise InputError(locate(origin, f"loading.{key}", message)) from None


class _PathBuilder:
    """Turns channels, as written, into paths over the schedule's channels."""

    def __init__(self, controls: dict[str, str], history: dict[str, tuple[float, ...]] | None, origin: str):
        self.quantities = {name: CONTROLS[name][control] for name, control in controls.items()}
        self.history, self.origin = history, origin

    def preload(self, preload: Channels) -> Array:
        peak = dict.fromkeys(self.quantities, 0.0)
        for name, channel in preload.given().items():
            with _at(self.origin, f"preload.{name}"):
                if channel.mean is None or channel.amplitude is not None:
                    raise ValueError(
                        f"a preload is one value: write `{name} = 60`, or give `control` and `mean`"
                    )
                peak[name] = channel.harmonic(self.quantities[name])[0]
        return np.array(list(peak.values()))

    def block(self, block: Block, shared: dict[str, Channel], place: str) -> LoadPath:
        channels = dict(shared)
        for name, own in block.given().items():
            with _at(self.origin, name):
                channels[name] = own.over(shared.get(name), self.quantities[name])
            if name in shared and shared[name].points and (own.mean is None) != (own.amplitude is None):
                warn(
                    "loading.points-replaced",
                    f"A block gives `{name}` a mean or an amplitude alone. That replaces the `points` of "
                    f"loading.{name}, and the other of the two is zero. Give both, or the block's "
                    "own points.",
                )
        return self.path(channels, block.cycles, place)

    def path(self, channels: dict[str, Channel], cycles: int | str, place: str) -> LoadPath:
        lines, amplitude, phase = [], [], []
        for name, quantity in self.quantities.items():
            channel = channels.get(name, Channel(mean=0.0))
            with _at(self.origin, place + name):
                mean, swing = channel.harmonic(quantity)
                corners = self._corners(name, channel, cycles)
            lines.append(np.array([mean, mean]) if corners is None else corners)
            amplitude.append(swing)
            phase.append(np.radians(channel.phase or 0.0))
        grids = [np.arange(len(line)) / (len(line) - 1) for line in lines]
        times = np.unique(np.concatenate(grids))
        corners = np.column_stack([np.interp(times, *pair) for pair in zip(grids, lines, strict=True)])
        return LoadPath(times, corners, np.array(amplitude), np.array(phase))

    def _corners(self, name: str, channel: Channel, cycles: int | str) -> Array | None:
        if channel.points is not None:
            corners = channel.corners(self.quantities[name])
            if cycles not in (0, 1) and corners[0] != corners[-1]:
                raise ValueError("the last of `points` must equal the first, unless `cycles = 1`")
            return corners
        if channel.has_values:
            return None
        if self.history is None or name not in self.history:
            raise ValueError("give `amplitude`, `mean`, `min` and `max`, `points`, or a `history` file")
        corners = np.array(self.history[name])
        if not (2 <= len(corners) <= MAX_INCREMENTS_PER_CYCLE and np.isfinite(corners).all()):
            raise ValueError(
                f"a history needs 2 to {MAX_INCREMENTS_PER_CYCLE:,} rows. Keep its reversals only"
            )
        is_open = any(column[:1] != column[-1:] for column in self.history.values())
        return np.append(corners, corners[0]) if is_open and cycles not in (0, 1) else corners
