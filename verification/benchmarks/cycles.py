"""Cycle jumping against computing every cycle."""

import numpy as np

import fe_models
from verification.benchmarks.timing import Row
from verification.cases import chaboche_bar, ratcheting_tube

BAR_COLUMNS = {
    "axial_strain_amplitude": "root strain amplitude",
    "force_max": "force",
    "damage_per_cycle": "damage per cycle",
}


def compare(name, case, cycles, columns):
    fe_models.run(case(1))
    jumped, every = fe_models.run(case(cycles)), fe_models.run(case(cycles, cycle_jumping=False))
    rows, errors = jumped.cycles["cycle"].astype(int) - 1, []
    for column, label in columns.items():
        error = np.abs(jumped.cycles[column] / every.cycles[column][rows] - 1).max()
        errors.append(f"{label} within {100 * error:.2g} %")
    error = abs(jumped.cycles["damage"][-1] / every.cycles["damage"][-1] - 1)
    errors.append(f"damage sum within {100 * error:.2g} %")
    ours, theirs = jumped.summary["run"], every.summary["run"]
    task = f"{name}, {cycles:,} cycles, {ours['cycles_computed']} computed"
    return Row(task, ours["solve_seconds"], "every cycle", theirs["solve_seconds"], ", ".join(errors))


def run(quick=False):
    return [
        compare("Chaboche bar", chaboche_bar, 60 if quick else 2000, BAR_COLUMNS),
        compare(
            "Ratcheting tube", ratcheting_tube, 60 if quick else 1000, {"hoop_strain_mean": "mean strain"}
        ),
    ]
