"""The relative stress gradient below the hot spot of another solver's part."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fe_models.assessment.gradient import OWN_NOTCH, fitted_gradient, warn_of_other_loads, widest_change
from fe_models.case import Case
from fe_models.external.part.model import PartModel
from fe_models.formats.grid import Indices
from fe_models.specimens.skin import ABSENT
from umat_py.errors import InputError, warn
from umat_py.fatigue.component import strength_factors
from umat_py.fatigue.superposition import LoadSequence, SuperposedHistory
from umat_py.fatigue.survey import survey
from umat_py.tensors import Array

# A 3-D mesh is coarse, so the fit goes deep: the first element of a plate with a hole gives 27 % too little.
_FALL = 0.8
_MOST_RIVALS = 30
# The scatter of the fit along one notch must not make it a rival of itself.
_SCATTER = 1.02


class SkinLoad(NamedTuple):
    """The assessed `points` of a skin, and the `loads` (steps, channels) of the load cases `columns`."""

    model: PartModel
    points: Indices
    columns: list[int]
    loads: Array

    @property
    def nodes(self) -> Indices:
        return self.model.skin.nodes[self.points]

    @property
    def ranges(self) -> Array:
        return np.ptp(self.loads, axis=0)

    @property
    def swings_as_one(self) -> bool:
        """Whether the channels change in proportion, whatever their means, so that one gradient serves."""
        changes = (self.loads - self.loads[0]) / np.where(self.ranges > 0, self.ranges, 1)
        return bool(np.linalg.matrix_rank(changes, tol=1e-9) <= 1)

    def alone(self, channel: int) -> "SkinLoad":
        return self._replace(columns=[self.columns[channel]], loads=self.loads[:, [channel]])

    def swings(self) -> Array:
        """About the largest von Mises range at each point."""
        unit = self.model.unit_stress[self.nodes][:, self.columns]
        return survey(SuperposedHistory(unit, LoadSequence.of(self.loads).thinned(), np.eye(6))).swing

    def gradient_at(self, node: int) -> float:
        """In 1/mm. On an edge it is the steeper of the two, as one side's normal runs along the notch."""
        skin, interior = self.model.skin, self.model.interior
        assert interior is not None
        unit, start = self.model.unit_stress[node, self.columns], skin.positions[node]
        change = widest_change(unit[:, None], self.loads)
        around = np.setdiff1d(skin.faces[skin.faces_at(node)], [node, ABSENT])
        distances = np.linalg.norm(skin.positions[around] - start, axis=1)

        def below(normal: Array) -> float:
            def stress_at(depths: Array) -> Array:
                return np.array([change @ interior.at(start - one * normal)[self.columns] for one in depths])

            return fitted_gradient(change @ unit, stress_at, distances[distances > 0].min() / 4, _FALL)

        return max(map(below, skin.normals[self.points[self.nodes == node]]))


def with_part_gradient(case: Case, load: SkinLoad) -> Case:
    """With a number in place of `support.gradient = "field"`: that of the node of largest stress range."""
    swings = load.swings()
    try:
        gradient = load.gradient_at(node := load.nodes[swings.argmax()])
        resolved = replace(case, fatigue=case.fatigue.with_gradient(gradient))
        _warn_of_blunter_notches(case, load, swings, gradient)
        if not load.swings_as_one:
            stress_ranges = load.model.unit_stress[node, load.columns] * load.ranges[:, None]
            warn_of_other_loads(
                resolved, stress_ranges, lambda channel: load.alone(channel).gradient_at(node)
            )
    except InputError as error:
        raise case.error(
            "fatigue.support.gradient",
            f'"field" cannot be used: {error}. Write the stresses at all nodes, or give it in 1/mm.',
        ) from None
    return resolved


def _warn_of_blunter_notches(case: Case, load: SkinLoad, swings: Array, gradient: float) -> None:
    """The hot spot's factor serves every node, though one with less stress may have less support too."""

    def support(gradient: float) -> float:
        return strength_factors(case.material, case.fatigue.with_gradient(gradient)).gradient_support

    positions, factor = load.model.skin.positions[load.nodes], support(gradient)
    rival, felt = swings.argmax(), _SCATTER * swings.max() / factor
    is_open, own = swings > felt, gradient
    for _ in range(_MOST_RIVALS):
        is_open &= np.linalg.norm(positions - positions[rival], axis=1) * own > OWN_NOTCH
        if not is_open.any():
            return
        rival = np.where(is_open, swings, 0).argmax()
        own = load.gradient_at(load.nodes[rival])
        if swings[rival] / support(own) > felt:
            found = (
                f"Node {load.model.node_numbers[load.nodes[rival]]} has nearly its stress and a gradient of "
                f"only {own:.3g}/mm, so it cracks sooner than this life. Run again with that gradient."
            )
            break
    else:
        found = "Many other places have nearly its stress; one with a lower gradient would crack sooner."
    warn(
        "life.gradient-elsewhere",
        f"The hot spot's gradient raises the strength {factor:.2f} times everywhere. {found}",
    )
