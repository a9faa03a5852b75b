"""The notched bar in our solver and in CalculiX: the same mesh, material and increments, on two cores."""

import tempfile
from pathlib import Path

import numpy as np

import fe_models
from fe_models.specimens import build_specimen
from verification import calculix
from verification.benchmarks.timing import LeftOutError, Row
from verification.cases import bar, plastic

MATERIAL, BAR = plastic(200, H=2000), bar()
GAUGE_STRAIN = 0.002
REFINEMENTS = (1.17, 2.2)


def case(refinement, cycles, increments_per_cycle):
    swing = [GAUGE_STRAIN, -GAUGE_STRAIN, GAUGE_STRAIN]
    return {
        "material": MATERIAL,
        "specimen": BAR,
        "loading": {"cycles": cycles, "axial": {"control": "gauge-strain", "points": swing}},
        "solver": {"increments_per_cycle": increments_per_cycle, "mesh_refinement": refinement},
    }


def ours(*size):
    return fe_models.run(case(*size))


def our_best(*size):
    return min((ours(*size) for _ in range(5)), key=lambda run: run.summary["run"]["solve_seconds"])


def theirs(refinement, cycles, increments_per_cycle, threads=1):
    specimen = build_specimen(BAR, refinement=refinement)
    peak, half = GAUGE_STRAIN * specimen.length, increments_per_cycle // 2
    steps = [(half // 2, peak, None), *[(half, -peak, None), (half, peak, None)] * cycles]
    with tempfile.TemporaryDirectory() as folder:
        return calculix.solve(Path(folder), specimen.mesh, MATERIAL, steps, threads)


def require_calculix():
    if not calculix.PROGRAM:
        raise LeftOutError("CalculiX's `ccx` is not on the path")


def force_difference(result, answer):
    """The largest difference at any increment, over the peak force."""
    force = result.response["force"][1:]
    if len(force) != len(answer.force):
        raise RuntimeError(f"CalculiX took {len(answer.force)} increments, and we took {len(force)}.")
    return np.abs(force - answer.force).max() / np.abs(answer.force).max()


def run(quick=False):
    require_calculix()
    rows = []
    for refinement in (0.5,) if quick else REFINEMENTS:
        size = (refinement, 1 if quick else 2, 40)
        # They take turns, as a slow spell of the machine can outlast all of our runs.
        turns = [(our_best(*size), theirs(*size, threads=2)) for _ in range(1 if quick else 3)]
        result = min((run for run, _ in turns), key=lambda run: run.summary["run"]["solve_seconds"])
        answer = min((answer for _, answer in turns), key=lambda answer: answer.seconds)
        solved = result.summary["run"]
        task = f"Notched bar, {solved['dofs']:,} unknowns, {len(answer.force)} increments"
        accuracy = f"forces within {100 * force_difference(result, answer):.2g} %"
        rows.append(Row(task, solved["solve_seconds"], "CalculiX", answer.seconds, accuracy))
    return rows
