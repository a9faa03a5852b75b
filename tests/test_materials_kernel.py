"""Subclasses of built-in materials keep the compiled path, unless they have an update of their own."""

import numpy as np
import pytest

from umat_py import drive
from umat_py.driver import replay
from umat_py.materials import Chaboche, Elastic, Material

STEEL = {"E": 2e5, "nu": 0.3, "yield_stress": 200, "backstresses": [{"C": 2e4, "gamma": 0}]}
LOADING = {"cycles": 1, "axial": {"control": "strain", "amplitude": 0.005}}
PEAK = 200 + 0.004 * 2e5 * 2e4 / (2e5 + 2e4)


@pytest.mark.parametrize(
    ("parent", "keys", "peak"), [(Chaboche, STEEL, PEAK), (Elastic, {"E": 2e5, "nu": 0.3}, 1000)]
)
def test_an_empty_subclass_never_leaves_compiled_code(parent, keys, peak, monkeypatch):
    class Empty(parent):
        pass

    monkeypatch.setattr(Material, "advance", lambda *_: pytest.fail("called back"))
    assert drive(Empty(**keys), LOADING).stress.max() == pytest.approx(peak)
    assert replay(Empty(**keys), [0.005]) == pytest.approx([peak])


@pytest.mark.parametrize("method", ["integrate", "advance"])
def test_a_subclass_with_its_own_update_is_called_back(method):
    calls = []

    def counted(self, *arguments):
        calls.append(method)
        return getattr(Chaboche, method)(self, *arguments)

    material = type("Counted", (Chaboche,), {method: counted, "__module__": __name__})(**STEEL)
    for run in (lambda: drive(material, LOADING).stress, lambda: replay(material, [0.005])):
        calls.clear()
        assert np.max(run()) == pytest.approx(PEAK)
        assert calls
