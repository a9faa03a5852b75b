"""The lives of a run: on the surface, at the probes, and at a critical distance."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from fe_models.assessment.damage import counted_criteria, in_repeats
from fe_models.case import Case
from fe_models.cycling.loops import first_of_best
from fe_models.cycling.record import Record
from fe_models.solver.recovery import interpolation_matrix
from fe_models.specimens.model import Mesh
from umat_py.errors import InputError, collect_warnings, warn
from umat_py.fatigue import FatigueSettings, Nominal, assess, life_summary
from umat_py.history import History
from umat_py.materials.base import Material
from umat_py.tensors import Array

_LINE_SAMPLES = 400


def nominal_load(
    material: Material, kt: Mapping[str, float], stress_amplitude: float | None
) -> Nominal | None:
    """On the gross section, with the strain that the cyclic curve gives a plain bar."""
    if not stress_amplitude:
        return None
    strain_amplitude = float(material.cyclic_strain(stress_amplitude))
    return (
        Nominal(kt.get("gross", 1.0), stress_amplitude, strain_amplitude) if strain_amplitude < 0.2 else None
    )


def history_below_surface(
    mesh: Mesh, nodes: History, start: Array, inwards: Array, settings: FatigueSettings
) -> History:
    """The point method's history at L/2 below the surface, or the line method's average over 2L."""
    assert settings.critical_distance is not None
    length = settings.critical_distance.length
    depths = np.array([length / 2])
    if settings.critical_distance.method == "line":
        depths = (np.arange(_LINE_SAMPLES) + 0.5) * 2 * length / _LINE_SAMPLES
    weights = interpolation_matrix(mesh, start + depths[:, None] * inwards).mean(axis=0)
    return replace(
        nodes, stress=np.tensordot(weights, nodes.stress, 1), strain=np.tensordot(weights, nodes.strain, 1)
    )


def critical_distance_block(
    mesh: Mesh,
    nodes: History,
    start: Array,
    inwards: Array,
    material: Material,
    settings: FatigueSettings,
    nominal: Nominal | None,
    criteria: Sequence[str] | None = None,
) -> dict[str, Any]:
    assert settings.critical_distance is not None
    block = settings.critical_distance.model_dump()
    try:
        history = history_below_surface(mesh, nodes, start, inwards, settings)
    except InputError:
        warn(
            "life.critical-distance-outside",
            "fatigue.critical_distance: the length reaches out of the part, so it gives no life. Shorten it.",
        )
        return block
    found = assess(history, material, settings, criteria, nominal)
    life = {
        name: {"cycles": one.cycles, "parameter": one.parameter, "normal": one.normal}
        for name, one in found.items()
    }
    return block | {"life": life}


class Lives:
    """A run's lives, from its assessed cycle and, if the life is in repeats of more than that, one pass."""

    def __init__(self, case: Case, criteria: Sequence[str], nominal: Nominal | None):
        self._case, self._criteria, self._nominal = case, criteria, nominal
        self._counted = [name for name in criteria if name in counted_criteria(case)]
        # The surface point of shortest life by the first criterion, once `governing` has found any damage.
        self.hot_spot: int | None = None

    def governing(self, cycle: History, one_pass: History | None) -> dict[str, dict[str, Any]]:
        """The `life` block. Only the assessment that gives a life may warn of it."""
        if one_pass is None:
            return self._described(cycle, self._criteria)
        with collect_warnings() if len(self._counted) == len(self._criteria) else nullcontext():
            of_cycle = self._described(cycle, self._criteria)
        return in_repeats(self._case, self._described(one_pass, self._counted), of_cycle)

    def at_each(self, cycle: History, one_pass: History | None) -> list[dict[str, Any]]:
        def entries(history: History | None, criteria: Sequence[str]) -> list[dict[str, Any]]:
            found = assess(history, *self._constants, criteria, self._nominal) if history else {}
            return [
                {
                    name: {"cycles": one.cycles[index], "normal": one.normal[index]}
                    for name, one in found.items()
                }
                for index in range(len(cycle.stress))
            ]

        pairs = zip(entries(one_pass, self._counted), entries(cycle, self._criteria), strict=True)
        return [in_repeats(self._case, *pair) for pair in pairs]

    def below_surface(self, record: Record, start: Array, inwards: Array) -> dict[str, Any]:
        """The `critical_distance` block."""

        def block(nodes: History | None, criteria: Sequence[str]) -> dict[str, Any]:
            assert record.mesh is not None and nodes is not None
            return critical_distance_block(
                record.mesh, nodes, start, inwards, *self._constants, self._nominal, criteria
            )

        found = block(record.assessed_nodes, self._criteria)
        if "life" in found and record.mission_nodes is not None:
            found["life"] = in_repeats(
                self._case, block(record.mission_nodes, self._counted)["life"], found["life"]
            )
        return found

    @property
    def _constants(self) -> tuple[Material, FatigueSettings]:
        return self._case.material, self._case.fatigue

    def _described(self, history: History, criteria: Sequence[str]) -> dict[str, dict[str, Any]]:
        found = assess(history, *self._constants, criteria, self._nominal)
        if criteria and criteria[0] == self._criteria[0]:
            rates = 1 / np.maximum(found[criteria[0]].cycles, 1e-30)
            self.hot_spot = first_of_best(rates) if rates.any() else None
        return life_summary(found, history, *self._constants, self._nominal, is_solved=True)
