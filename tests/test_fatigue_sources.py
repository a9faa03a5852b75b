"""A history that is read in chunks of points gives what the same history gives whole."""

import weakref

import numpy as np
import pytest

from umat_py.errors import InputError, collect_warnings
from umat_py.fatigue import assess, life_summary
from umat_py.fatigue.mission import Mission
from umat_py.history import History
from umat_py.materials import load_material

STEEL = load_material("316")
CRITERIA = ["liu-1", "mises-path", "brown-miller", "plastic-energy", "swt"]


class Superposed:
    """Unit stresses times two load channels, worked out for the points that are asked for."""

    def __init__(self, points, repeated=None):
        random = np.random.default_rng(3)
        self.unit_stresses, self.loads = random.normal(0, 50, (points, 2, 6)), random.normal(size=(14, 2))
        self.repeated, self.in_memory, self.most_in_memory = repeated, weakref.WeakSet(), 0

    def chunks(self):
        return (self.point(slice(start, start + 4)) for start in range(0, len(self.unit_stresses), 4))

    def point(self, index):
        stress = self.loads @ self.unit_stresses[index]
        history = History(np.arange(14.0), stress, stress @ np.linalg.inv(STEEL.stiffness))
        history = Mission.of(history, self.repeated) if self.repeated else history
        self.in_memory.add(history)
        points = sum(one.stress.size for one in self.in_memory) // (14 * 6)
        self.most_in_memory = max(self.most_in_memory, points)
        return history


@pytest.mark.parametrize(("plane", "repeated"), [("published", [(2, 9, 50, 9, 400)]), ("max-damage", None)])
def test_chunks_give_the_dense_answer(plane, repeated):
    answers, source = [], Superposed(30, repeated)
    for history in (source, Superposed(30, repeated).point(slice(None))):
        with collect_warnings() as warnings:
            found = assess(history, STEEL, {"plane": plane}, CRITERIA)
            answers.append((found, life_summary(found, history, STEEL, {"plane": plane}), warnings))
    (found, life, warnings), (dense, dense_life, dense_warnings) = answers
    assert list(found) == CRITERIA and warnings == dense_warnings
    for name in CRITERIA:
        assert found[name].cycles == pytest.approx(dense[name].cycles, rel=1e-9)
        assert found[name].normal == pytest.approx(dense[name].normal, abs=1e-7)
        assert life[name]["point"] == dense_life[name]["point"]
    # Two chunks, and the governing point of each criterion.
    assert source.most_in_memory <= 2 * 4 + len(CRITERIA)


def test_a_source_without_points_is_refused():
    with pytest.raises(InputError, match="no points"):
        assess(Superposed(0), STEEL)
