"""Which of a run's kernels a second process compiles, while the first compiles and runs the solver."""

import numpy as np

from fe_models.case import Case
from umat_py.fatigue.counting import count_signal
from umat_py.fatigue.rehearsals import count_one_signal, rehearsals_for
from umat_py.materials import Chaboche
from umat_py.materials.return_mapping import update_in_parallel
from umat_py.materials.threads import LEAST_PARALLEL_BATCH
from umat_py.second_process import OwnRehearsal, Rehearsal


def rehearsals_of(case: Case, writes_files: bool) -> list[Rehearsal]:
    """About half of the work. A wrong guess costs time on a first run, and nothing else."""
    fatigue = rehearsals_for(case.criteria, writes_files and case.output.report)
    may_be_notched = getattr(case.specimen, "kind", "tube") != "tube" and getattr(
        case.specimen, "notch_depth", 1
    )
    finds_limit_load = may_be_notched and case.schedule.channels == ("axial",)
    if not finds_limit_load:
        return fatigue
    # The notch rules count the load, and the limit load needs a second material. They fill the wait.
    own = [OwnRehearsal(count_signal, count_one_signal)]
    if not isinstance(case.material, Chaboche):
        own.append(OwnRehearsal(update_in_parallel, update_plastic_points))
    return [*fatigue, *own]


def update_plastic_points() -> None:
    material = Chaboche(E=2e5, nu=0.3, yield_stress=200)
    old, new = (material.initial_state(LEAST_PARALLEL_BATCH) for _ in range(2))
    increment, tangent = np.zeros((LEAST_PARALLEL_BATCH, 6)), np.empty((LEAST_PARALLEL_BATCH, 6, 6))
    material.integrate(old, increment, new, tangent, 0.0, 1.0)
