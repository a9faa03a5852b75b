"""The cycles from which one point's life was summed, one by one."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from umat_py.fatigue import damage, tally
from umat_py.fatigue.assessment import as_fields
from umat_py.fatigue.criteria import criterion_named, equation_of
from umat_py.fatigue.hot import at_hottest
from umat_py.fatigue.mises_path import assess_paths
from umat_py.fatigue.mission import stretches_of
from umat_py.fatigue.plane_damage import NO_SHEAR
from umat_py.fatigue.rules import NominalLoad, rules_for
from umat_py.fatigue.search import lives_on_planes
from umat_py.fatigue.settings import FatigueSettings
from umat_py.fatigue.workspace import NORMAL_STRAIN_ROW, Workspace
from umat_py.history import History
from umat_py.io.files import write_csv
from umat_py.materials import Material
from umat_py.tensors import Array, mises_strain


@dataclass(frozen=True, eq=False)
class CountedCycles:
    """One entry for each cycle, the most damaging first.

    `range` is that of `quantity`, the signal that the criterion counts. `mean_stress` is in MPa, and `life`
    is the number of such cycles that would crack the part.
    """

    quantity: str
    count: Array
    range: Array
    mean_stress: Array
    parameter: Array
    life: Array

    @property
    def damage(self) -> Array:
        return self.count / np.maximum(self.life, 1e-30)

    def to_csv(self, path: str | Path) -> None:
        name = self.quantity.lower().replace(" ", "_")
        header = ["count", f"{name}_range", "mean_stress", "parameter", "cycles_to_failure", "damage"]
        columns = (self.count, self.range, self.mean_stress, self.parameter, self.life, self.damage)
        write_csv(path, header, ([f"{value:.10g}" for value in row] for row in zip(*columns, strict=True)))


def counted_cycles(
    point: History,
    material: Material,
    settings: FatigueSettings,
    criterion: str,
    normal: Array | list[float],
    nominal: NominalLoad = None,
) -> CountedCycles:
    """On the plane of this `normal`. Their damage adds up to one over the life there by fatigue alone.

    At temperature, every cycle has the constants of the hottest moment.
    """
    material = at_hottest(material, point)
    quantity, rows = _count(point, material, settings, criterion, np.array(normal, dtype=float), nominal)
    worst_first = np.argsort(rows[:, tally.LIFE] / rows[:, tally.COUNT], kind="stable")
    return CountedCycles(quantity, *rows[worst_first].T)


def _count(
    point: History,
    material: Material,
    settings: FatigueSettings,
    criterion: str,
    normal: Array,
    nominal: NominalLoad,
) -> tuple[str, Array]:
    traits, (stress, strain), stretches = criterion_named(criterion), as_fields(point), stretches_of(point)
    pages = tally.new_tally(stretches)
    if traits.takes_elastic_stress:
        from umat_py.fatigue.elastic_count import tally_elastic

        tally_elastic(
            stress[0], stretches, equation_of(criterion, material, settings, None), settings, normal, pages
        )
        return "Normal stress" if traits.has_plane else "Local stress", tally.worst_count(pages)
    rule = rules_for([criterion], material, settings, nominal)[0]
    if traits.measures_path:
        assess_paths(stress, strain, stretches, rule, pages)
        return "Mises strain", tally.worst_count(pages)
    work = Workspace.for_steps(stress.shape[1], stretches)._replace(tally=pages)
    lives_on_planes(stress[0], strain[0], rule, normal[None], work, np.empty(1))
    counts_shear = traits.published_plane in (damage.SHEAR_STRAIN_RANGE, damage.SHEAR_WORK)
    # Where only the volume changes, the kernel counts the normal strain, if the criterion has a use for it.
    normal_range = np.ptp(work.signals[NORMAL_STRAIN_ROW])
    counts_shear &= bool(mises_strain(strain[0] - strain[0, 0]).max() >= NO_SHEAR * normal_range)
    return "Shear strain" if counts_shear else "Normal strain", tally.worst_count(pages)
