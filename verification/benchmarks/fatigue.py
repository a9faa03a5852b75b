"""The plane search against a vectorised numpy scan in 5° steps, and rainflow counting against pyLife."""

import numpy as np

from umat_py.errors import collect_warnings
from umat_py.fatigue import critical_plane, rainflow
from umat_py.materials import load_material
from verification.benchmarks.timing import Row, best_in_turn
from verification.plane_scan import grid_of_normals, parameters


def run(quick: bool = False) -> list[Row]:
    with collect_warnings():
        rows = [_plane_search(criterion, 4 if quick else 1000) for criterion in ("swt", "fatemi-socie")]
    return [*rows, _counting(10**4 if quick else 10**6)]


def _plane_search(criterion: str, points: int) -> Row:
    """Each of the six strains is a sine wave with an amplitude and a phase of its own."""
    steel, random = load_material("316"), np.random.default_rng(0)
    angle = np.linspace(0, 2 * np.pi, 64, endpoint=False)[:, None]
    strain = random.uniform(0, 0.002, (points, 1, 6)) * np.cos(angle - random.uniform(0, 7, (points, 1, 6)))
    stress, normals = strain @ steel.stiffness, grid_of_normals(5)

    # A scan of longest chords takes minutes, and its time is the same at every point.
    scanned = points if criterion == "swt" else min(points, 40)

    def search():
        return critical_plane(
            stress, strain, steel, criterion, "max-damage", k=0.6, yield_strength=240
        ).parameter

    def scan():
        return [
            parameters(criterion, *one, normals, 0.6 / 240).max()
            for one in zip(stress[:scanned], strain[:scanned], strict=True)
        ]

    search()
    (seconds, ours), (peer_seconds, theirs) = best_in_turn(5, search, scan, our_repeats=10)
    shortfall = 100 * (1 - theirs / ours[:scanned])
    accuracy = f"the scan falls short by {shortfall.min():.3f} to {shortfall.max():.2f} %"
    return Row(
        f"Most damaged plane, {criterion}, {points:,} points of 64 steps",
        seconds,
        "numpy, 5° scan" + f", scaled from {scanned} points" * (scanned < points),
        peer_seconds * points / scanned,
        accuracy,
    )


def _counting(points: int) -> Row:
    from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

    signal = np.random.default_rng(0).normal(size=points)

    def peer():
        return FourPointDetector(recorder=LoopValueRecorder()).process(signal)

    rainflow(signal[:9]), peer()
    (seconds, ours), (peer_seconds, theirs) = best_in_turn(20, lambda: rainflow(signal, "half"), peer)
    closed = np.abs(np.subtract(theirs.recorder.values_to, theirs.recorder.values_from))
    their_damage = np.sum(closed**5) + np.sum(np.abs(np.diff(theirs.residuals)) ** 5) / 2
    accuracy = f"damage sums differ by {abs(ours.count @ ours.range**5 / their_damage - 1):.0e}"
    return Row(f"Rainflow count of {points:,} points", seconds, "pyLife, four-point", peer_seconds, accuracy)
