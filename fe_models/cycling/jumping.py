"""Cycle jumping: the state is extrapolated along its change per cycle, with error control.

After a jump the state is brought back to equilibrium and a burst of cycles is computed. The change in
slope across the jump measures its error, ½ jump |Δ slope|, which decides whether the jump stands and how
long the next one is. So does the distance by which the burst has to move the state.

Scalars, such as accumulated plastic strain, simply follow their slope. The tensors cannot: mean stresses
relax in a few cycles, and a long jump along such a slope overshoots, more each time. So their slope is
split into a part along the last jump, a transient that fades during the burst, and a rest. The transient
is followed only for as long as it lasts. So is the rest, unless the mean drifts: then it may hide a slow
change that matters, and jumps stay short enough to follow all of it. The tensors' jump is always a
linear combination of states in equilibrium.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fe_models.solver.model import Snapshot, persistent_state
from umat_py.history import History
from umat_py.materials.base import Material
from umat_py.tensors import Array

# The error that one jump may make in any variable, as a share of that variable's largest value.
TOLERANCE, TOLERANCE_WITH_A_MEAN = 8e-3, 2e-3
# How far, as such a share, the burst may have to move the state. Most of that is then put right.
MISS = 2e-2
REJECTION = 4.0
CONTROL_CYCLES = 3
GROWTH, LADDER = 2.0, 1.25
# A mean drifts if, at its recent rate, it would have moved by this share of the amplitude: stress, strain.
DRIFT, DRIFT_WITH_A_MEAN = np.array([0.03, 0.05]), np.array([0.01, 0.05])
# However large a scalar is elsewhere, its error at a point is held to a share of about this.
_SMALL_SCALAR = 5.0
# Two directions whose squared cosine is above this cannot be told apart.
_PARALLEL = 0.8
# A state variable that is smaller than this everywhere may be nothing but rounding.
_ROUNDING = 1e-4


class Trend(NamedTuple):
    """The state's change per cycle, that slope's own change, and the jump that they allow.

    `means` are the mean stresses and strains of two earlier cycles, the older at most half as far on.
    """

    slope: Snapshot
    bend: Snapshot
    jump: int
    earlier_cycles: Array
    means: Array


class ControlCycles(NamedTuple):
    """Consecutive states a cycle apart, the jump that led to them, and the last cycle and its number."""

    states: Sequence[Snapshot]
    jump: int
    cycle: int
    points: History


def extrapolate(snapshot: Snapshot, trend: Trend, jump: int) -> Snapshot:
    return snapshot | _combine(
        (1, persistent_state(snapshot)), (jump, trend.slope), (jump * (jump + 1) / 2, trend.bend)
    )


def measure(control: ControlCycles, trend: Trend | None, material: Material) -> tuple[Trend | None, float]:
    """The trend after a burst, and the error of the jump before it, over the tolerance."""
    states, jump = [persistent_state(state) for state in control.states], control.jump
    state, loop = states[-1], np.array([control.points.stress, control.points.strain])
    mean, amplitude = (loop.max(axis=2) + loop.min(axis=2)) / 2, np.ptp(loop, axis=2).max(axis=(1, 2)) / 2
    if any(states[0][name].shape != values.shape for name, values in state.items()):
        return None, 0.0
    slope = _combine((1, state), (-1, states[-2]))
    if trend is None:
        return Trend(slope, _combine((0, slope)), 0, np.full(2, control.cycle), np.array([mean] * 2)), 0.0

    # Life is sensitive to mean stress, so where there is one, less drift counts and less error is allowed.
    has_mean = _largest(mean[0]) > 0.2 * amplitude[0]
    earlier, means = trend.earlier_cycles, trend.means
    drift = np.abs(mean - means[0]).max(axis=(1, 2)) / (control.cycle - earlier[0])
    is_drifting = bool(np.any(drift * control.cycle > (DRIFT_WITH_A_MEAN if has_mean else DRIFT) * amplitude))
    if control.cycle >= 2 * earlier[1]:
        earlier, means = np.array([earlier[1], control.cycle]), np.array([means[1], mean])

    tensors = _split_slope(states, slope, trend.slope, jump, is_drifting, material)
    is_scalar, span = _scalars(state, slope, material), jump + len(states) - 1

    def blend(of_scalars: Snapshot, of_tensors: Snapshot) -> Snapshot:
        return {name: np.where(is_scalar[name], of_scalars[name], of_tensors[name]) for name in state}

    bend = _combine((1 / span, blend(slope, tensors.over(jump))), (-1 / span, trend.slope))
    curvature = max(_shares(bend, state, material), default=0.0)
    curvature /= TOLERANCE_WITH_A_MEAN if is_drifting or has_mean else TOLERANCE
    if jump:
        miss = max(_shares(tensors.miss, state, material), default=0.0)
        curvature = max(curvature, miss / MISS * 2 / jump**2)
    allowed = _rung(min(math.sqrt(2 / max(curvature, 1e-300)), GROWTH * (span + 1)))

    # The tensors go on speeding up or slowing down as one, but not so far as to turn back.
    growth = np.clip((1 - 1 / max(tensors.gain, 1e-9)) / span, -1 / (allowed + 1), 0.5 / (allowed + 1))
    new = blend(slope, tensors.over(allowed))
    return Trend(new, blend(bend, _combine((growth, new))), allowed, earlier, means), curvature * jump**2 / 2


class _TensorSlope(NamedTuple):
    """The part along the last jump, which has grown by `gain`, and a rest that lasts `lifetime` cycles.

    `miss` is what the burst did beyond following its slope: how far the jump landed off.
    """

    along: Snapshot
    gain: float
    rest: Snapshot
    lifetime: float
    miss: Snapshot

    def over(self, jump: int) -> Snapshot:
        return _combine((1, self.along), (min(1.0, self.lifetime / max(jump, 1)), self.rest))


def _split_slope(
    states: Sequence[Snapshot],
    slope: Snapshot,
    old: Snapshot,
    jump: int,
    is_drifting: bool,
    material: Material,
) -> _TensorSlope:
    change = _combine((1, slope), (-1, states[-2]), (1, states[-3])) if jump else _combine((0, slope))
    steady = _combine((1, slope), (_transient(states, slope, old, change, jump, material), change))
    # Bounded, as the last jump's direction may be nothing but rounding.
    gain = min(max(_product(steady, old, material) / _squared(old, material), -4.0), 4.0)
    rest = _combine((1, steady), (-gain, old))
    lifetime = math.inf if is_drifting else math.sqrt(_squared(rest, material) / _squared(change, material))
    miss = _combine((1, states[-1]), (-1, states[0]), (1 - len(states), steady))
    undone = max(0.0, -_product(miss, old, material) / _squared(old, material) / max(jump, 1))
    # Without drift, a slope that reverses or grows along the last jump is that jump's overshoot.
    kept = (gain if is_drifting else min(max(gain, 0.0), 1.0)) * max(0.0, 1 - undone)
    return _TensorSlope(_combine((kept, old)), gain, rest, lifetime, miss)


def _transient(
    states: Sequence[Snapshot],
    slope: Snapshot,
    old: Snapshot,
    change: Snapshot,
    jump: int,
    material: Material,
) -> float:
    """The multiple of `change`, the slope's last change, that takes a fading transient out of the slope."""
    if not jump:
        return 0.0
    cross, olds, changes = (
        _product(old, change, material),
        _squared(old, material),
        _squared(change, material),
    )
    if cross**2 < _PARALLEL * olds * changes:
        projections = [_product(slope, basis, material) for basis in (old, change)]
        lifetime = max(-np.linalg.solve([[olds, cross], [cross, changes]], projections)[1], 0.0)
    else:
        # Direction cannot tell the transient from the trend, so the rate at which it fades must.
        earlier = _combine((1, states[-2]), (-2, states[-3]), (1, states[-4]))
        ratio = min(max(_product(change, earlier, material) / _squared(earlier, material), 0.0), 1 - 1e-9)
        lifetime = ratio / (1 - ratio)
    return lifetime * max(0.0, 1 - lifetime / jump)


def _combine(*terms: tuple[float, Snapshot]) -> Snapshot:
    return {name: np.add.reduce([weight * part[name] for weight, part in terms]) for name in terms[0][1]}


def _product(a: Snapshot, b: Snapshot, material: Material) -> float:
    weights = {"stress": material.E**-2, "strain": 1.0}
    return sum(weights.get(name.partition("_")[2], 0.0) * float(np.vdot(a[name], b[name])) for name in a)


def _squared(a: Snapshot, material: Material) -> float:
    return max(_product(a, a, material), 1e-100)


def _scalars(state: Snapshot, slope: Snapshot, material: Material) -> dict[str, Array]:
    """Which columns hold scalars. Of a user's unnamed variables, those that only ever accumulate do."""
    columns = np.zeros(0, dtype=bool)
    if part := next((name for name in state if name.endswith("_statev")), None):
        columns = (state[part].min(axis=0) >= 0) & (slope[part].min(axis=0) >= 0)
        for start, size, kind in material.layout.values():
            if kind != "other":
                columns[start : start + size] = kind == "scalar"
    return {name: np.asarray(name.endswith("_statev") and columns) for name in state}


def _rung(length: float) -> int:
    """Jumps come from a coarse ladder, so that another machine's rounding seldom changes them."""
    return int(LADDER ** math.floor(math.log(length, LADDER))) if length >= 1 else 0


def _shares(change: Snapshot, state: Snapshot, material: Material) -> Iterator[float]:
    """The largest change of each quantity, over the largest value of its kind."""
    for part in ("gauss", "surface"):
        if f"{part}_stress" not in state:
            continue
        scale = {kind: _largest(state[f"{part}_{kind}"]) for kind in ("stress", "strain")}
        # A cycle may start unloaded, with next to no stress or strain to compare with.
        scale = {"stress": max(scale["stress"], 1e-4 * material.E), "strain": max(scale["strain"], 1e-4)}
        for kind, largest in scale.items():
            yield _largest(change[f"{part}_{kind}"]) / largest
        for start, size, kind in material.layout.values():
            values, changes = (
                source[f"{part}_statev"][:, start : start + size] for source in (state, change)
            )
            largest = max(_largest(values), scale.get(kind, _ROUNDING))
            # The root's huge plastic strain must not hide the error where hardening has yet to saturate.
            own = largest if kind in scale else np.minimum(largest, _SMALL_SCALAR + 10 * np.abs(values))
            yield _largest(changes / own)


def _largest(values: Array) -> float:
    return float(np.abs(values).max())
