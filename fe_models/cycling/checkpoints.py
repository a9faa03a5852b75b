"""Positions of a march to come back to: on disk for `--resume`, and in memory for the half-life loop."""

from dataclasses import replace
from typing import Any

from fe_models.cycling.cycle_loop import RestartPoint
from fe_models.cycling.jumping import Trend
from umat_py.loading.paths import Schedule

_MARK_SPACING = 1.25


def position_tree(position: RestartPoint | None) -> dict[str, Any]:
    if position is None:
        return {}
    tree = {name: getattr(position, name) for name in ("stage", "done", "time", "snapshot", "computed")}
    return tree | {"trend": position.trend and position.trend._asdict()}


def position_from(tree: dict[str, Any]) -> RestartPoint:
    stored = tree.get("trend")
    trend = stored and Trend(**stored | {"jump": int(stored["jump"])})
    stage, done, computed = (int(tree[name]) for name in ("stage", "done", "computed"))
    return RestartPoint(stage, done, float(tree["time"]), tree["snapshot"], trend, computed)


class Checkpoints:
    """A few positions, among which one always lies shortly before half of the time reached."""

    def __init__(self, start: RestartPoint):
        self._positions = [start]

    def offer(self, position: RestartPoint) -> None:
        checkpoints = self._positions
        if position.time >= _MARK_SPACING * checkpoints[-1].time:
            checkpoints.append(position)
        while len(checkpoints) > 2 and checkpoints[2].time < position.time / 2 - 1:
            del checkpoints[1]

    def route_to(self, schedule: Schedule, cycle: int) -> tuple[Schedule, RestartPoint]:
        """The schedule cut off after `cycle`, and the last mark from which it can be marched."""
        index, stage = next(
            (index, stage)
            for index, stage in enumerate(schedule.stages)
            if stage.first_cycle <= cycle < stage.first_cycle + stage.cycles
        )
        last = replace(stage, cycles=cycle - stage.first_cycle + 1, until=None)
        earlier = [mark for mark in self._positions if (mark.stage, mark.done) < (index, last.cycles)]
        return replace(schedule, stages=(*schedule.stages[:index], last)), earlier[-1]
