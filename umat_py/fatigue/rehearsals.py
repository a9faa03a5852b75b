"""Tiny calls that compile the slow kernels of an assessment, for `umat_py.second_process`."""

from collections.abc import Sequence

import numpy as np

from umat_py.fatigue.assessment import assess, lives_at
from umat_py.fatigue.counting import rainflow
from umat_py.fatigue.criteria import traits_of
from umat_py.fatigue.path_damage import count_paths
from umat_py.fatigue.rules import rules_for
from umat_py.fatigue.search import lives_on_planes, search_planes
from umat_py.fatigue.settings import FatigueSettings
from umat_py.history import History
from umat_py.materials import load_material
from umat_py.second_process import Rehearsal


def rehearsals_for(criteria: Sequence[str], with_picture: bool) -> list[Rehearsal]:
    """Those that these criteria need, and the picture of the first of them, in the order of their use."""
    on_path = [traits_of(name).measures_path for name in criteria if not traits_of(name).takes_elastic_stress]
    needed: list[tuple[bool, Rehearsal]] = [
        (not all(on_path), (search_planes, search_one_point)),
        (any(on_path), (count_paths, count_one_path)),
        (
            with_picture and on_path[:1] == [False] and not traits_of(criteria[0]).takes_elastic_stress,
            (lives_on_planes, assess_given_planes),
        ),
    ]
    return [rehearsal for is_needed, rehearsal in needed if is_needed]


def search_one_point() -> None:
    assess(_one_cycle(), "316", criteria=["swt"])


def count_one_path() -> None:
    assess(_one_cycle(), "316", criteria=["mises-path"])


def count_one_signal() -> None:
    rainflow([1.0, -1.0])


def assess_given_planes() -> None:
    rules, _ = rules_for(["swt"], load_material("316"), FatigueSettings(), None)
    lives_at(_one_cycle(), rules, np.eye(3))


def _one_cycle() -> History:
    strain = np.outer([1.0, -1.0], [-3e-4, 1e-3, -3e-4, 0, 0, 0])
    return History(np.arange(2.0), strain @ load_material("316").stiffness, strain)
