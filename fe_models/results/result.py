"""A run's result, fresh or loaded."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fe_models.cycling.loops import equivalent_amplitudes
from fe_models.results.field_plots import Scene, field_figure, life_scale, strain_scale
from fe_models.results.history_plots import loop_figure, peaks_figure
from fe_models.results.mesh_plots import plot_mesh
from fe_models.results.profile_plots import profile_figure, wall_figure
from fe_models.results.record import Record
from fe_models.results.rule_plots import rules_figure
from fe_models.results.storage import RESULTS_FILE, read_results
from fe_models.results.stored_material import stored_material
from fe_models.specimens.model import Mesh
from fe_models.summary.life import nominal_load
from fe_models.summary.tangential import surface_axes
from umat_py.channels import CONTROLS
from umat_py.errors import InputError, collect_warnings, suggest
from umat_py.fatigue import CriticalPlane, FatigueSettings, Nominal, assess
from umat_py.fatigue.curves import LONGEST_LIFE
from umat_py.fatigue.miner import MinerSum
from umat_py.fatigue.plots import damage_figure
from umat_py.history import History
from umat_py.materials import Material
from umat_py.schema import validate
from umat_py.tensors import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NODES_AT_ONCE = 2000


class Result:
    """`summary` is what summary.json holds, and `case` is the resolved case, with the keys of a case file."""

    def __init__(
        self, case: dict[str, Any], summary: dict[str, Any], record: Record, material: Material | None = None
    ):
        self.case, self.summary, self.record = case, summary, record
        if material is not None:
            self.material = material

    @cached_property
    def material(self) -> Material:
        return stored_material(self.case["material"], self.summary["elasticity"])

    @property
    def usable_material(self) -> Material:
        """Another name for `material`."""
        return self.material

    @cached_property
    def history(self) -> History:
        """The hot spot from rest, over the computed cycles; in a long run, over some of the later ones."""
        if not self.record.loops:
            raise InputError("The run stopped before its first increment, so it has no history. Resume it.")
        point = self.summary.get("hot_spot", {}).get("point")
        if point not in self.record.loops:
            surface = [index for index in self.record.loops if index < len(self.record.surface_nodes)]
            point = max(surface, key=lambda index: np.abs(self.record.loops[index][-1].strain).max())
        return self.record.history(point)

    @cached_property
    def probes(self) -> dict[str, History]:
        """The history of each probe, by name."""
        points = enumerate(self.summary.get("probes", {}), len(self.record.surface_nodes))
        return {name: self.record.history(point) for point, name in points if point in self.record.loops}

    @cached_property
    def cycles(self) -> dict[str, Array]:
        """The columns of cycles.csv: a value per computed cycle."""
        rows, first = self.record.block_rows(), self.summary.get("damage", {}).get("criterion")
        if first and any(name.startswith("damage_per_cycle_") for name in rows):
            # Each criterion keeps the columns of its own name, whichever one comes first.
            return rows | {f"{name}_{first}": rows[name] for name in ("damage_per_cycle", "damage")}
        return rows

    @cached_property
    def response(self) -> dict[str, Array]:
        """Time, and the grip's force, displacement, torque and twist, at the instants of `history`."""
        return self.record.response()

    @property
    def fatigue(self) -> FatigueSettings:
        return validate(FatigueSettings, self.case.get("fatigue", {}), place="fatigue")

    def nominal(self, material: Material | None = None) -> Nominal | None:
        """The assessed cycle's nominal load, if it is axial."""
        stress_amplitude = self.summary.get("response", {}).get("nominal_stress_amplitude")
        return nominal_load(material or self.material, self.summary.get("kt", {}), stress_amplitude)

    @cached_property
    def life_field(self) -> dict[str, CriticalPlane]:
        """Each criterion's life and crack normal at every node, in `life_field_unit`.

        It is that of a pass through the blocks if they repeat, and else that of the assessed cycle.
        """
        record, criteria = self.record, list(self.summary.get("life", {}))
        nodes = record.mission_nodes or record.assessed_nodes
        if nodes is None or not criteria:
            return {}
        if record.mission_nodes is not None:
            criteria = [name for name in criteria if MinerSum.can_count(name, self.fatigue)]
        nominal = self.nominal() if "stowell" in criteria else None
        with collect_warnings():
            found = assess(nodes, self.material, self.fatigue, criteria, nominal)
            if record.mission is not None and record.mission_nodes is not None:
                # The nodes are followed at fewer steps than the surface.
                surface = record.mission.point(slice(len(record.surface_nodes)))
                for name, exact in assess(surface, self.material, self.fatigue, criteria).items():
                    found[name].cycles[record.surface_nodes] = exact.cycles
                    found[name].normal[record.surface_nodes] = exact.normal
        return found

    @property
    def headline(self) -> dict[str, Any] | None:
        """The summary's `headline`. A result of format 1 has none, and gets it from its first criterion."""
        life = self.summary.get("life")
        if "headline" in self.summary or not life:
            return self.summary.get("headline")
        name, entry = next(iter(life.items()))
        unit = "repeats" if "repeats_to_failure" in entry or "history" in self.case["loading"] else "cycles"
        return {
            "criterion": name,
            "life": entry.get("repeats_to_failure", entry["cycles"]),
            "unit": unit,
            "interval": None,
        }

    @property
    def life_field_unit(self) -> str:
        of_last_block = "blocks" in self.case["loading"] and self.record.mission_nodes is None
        return "cycles" if of_last_block else (self.headline or {}).get("unit", "cycles")

    @cached_property
    def strain_field(self) -> Array:
        """Each node's equivalent strain amplitude in the assessed cycle; without one, its last strain."""
        nodes, factor = self.record.assessed_nodes, 1.0
        if nodes is None or not self._assessed_cycle:
            if not self.record.frames:
                raise InputError("This result has no fields: it is of a material point, or stopped early.")
            last = [self.record.frames[-1].fields[name] for name in ("stress", "strain")]
            nodes, factor = History(np.arange(2.0), *(np.stack([0 * one, one], 1) for one in last)), 2.0
        starts = range(0, len(nodes.stress), _NODES_AT_ONCE)
        parts = (nodes.point(slice(start, start + _NODES_AT_ONCE)) for start in starts)
        return factor * np.concatenate([equivalent_amplitudes(part, self.material)[0] for part in parts])

    def plot_loop(self, probe: str | None = None) -> "Figure":
        """Stress against strain at the hot spot, or at a probe, with the assessed cycle picked out."""
        point, place = self.summary.get("hot_spot", {}).get("point"), self._place.capitalize()
        if probe is not None:
            if probe not in self.probes:
                mend = suggest(probe, self.probes) if self.probes else "Add it to output.probes."
                raise InputError(f"This result has no probe '{probe}'. {mend}")
            point, place = len(self.record.surface_nodes) + list(self.summary["probes"]).index(probe), probe
        history = self.history if probe is None else self.probes[probe]
        if len(history.time) < 2:
            raise InputError("No increment converged, so there is no loop to draw.")
        assessed = self.record.assessed.point(point) if self.record.assessed is not None else None
        axes = surface_axes(self.record, point)
        return loop_figure(history, assessed, self._assessed_cycle, place, self._is_multiaxial, axes)

    def plot_peaks(self) -> "Figure":
        """The hot spot's peaks of stress and strain, and the grip's load, from cycle to cycle."""
        if not self.cycles:
            raise InputError("This run finished no cycle, so it has no peaks. Use plot_loop().")
        return peaks_figure(self.cycles, 2 if self._is_multiaxial else 1, self._place)

    def plot_mesh(self) -> "Figure":
        """The cells, the named boundaries and the probes."""
        probes = {name: (probe["r"], probe["z"]) for name, probe in self.summary["probes"].items()}
        return plot_mesh(self._mesh, probes)

    def plot_strain_field(self) -> "Figure":
        """`strain_field` where it is greatest; for a plain tube or bar, along the radius."""
        mesh, percent, cycle = self._mesh, 100 * self.strain_field, self._assessed_cycle
        quantity = "Equivalent strain amplitude (%)" if cycle else "Equivalent strain (%)"
        when = f"in cycle {cycle:,}" if cycle else "at the last converged increment"
        if self._is_plain:
            return profile_figure(mesh, {"": percent}, quantity, when.capitalize(), from_zero=True)
        return field_figure(self._scene, percent, strain_scale(f"{quantity} {when}", percent.max()))

    def plot_life_field(self, criterion: str | None = None) -> "Figure":
        """Life where it is shortest, by default by the first criterion; along a plain radius, by each."""
        mesh, name, unit = self._mesh, self._criterion(criterion), self.life_field_unit
        when = f"cycle {self._assessed_cycle:,}" if self.record.mission_nodes is None else "the whole load"
        if name not in self.life_field:
            raise InputError(f"'{name}' counts no sequence of loads, so it has no field of life here.")
        lives = {
            key: np.log10(np.maximum(one.cycles, 1 / LONGEST_LIFE)) for key, one in self.life_field.items()
        }
        shown = lives if self._is_plain and criterion is None else {name: lives[name]}
        if not any(np.isfinite(values).any() for values in shown.values()):
            raise InputError("The life is infinite everywhere, so there is no field to draw.")
        if self._is_plain:
            return profile_figure(mesh, shown, f"log10 of life in {unit}", f"Life if {when} repeats", False)
        scale = life_scale(f"Life in {unit} by {name}, if {when} repeats", lives[name].min())
        node = self.record.surface_nodes[self.summary["life"][name]["point"]]
        if lives[name].min() < lives[name][node] - 0.01:
            node = lives[name].argmin()
        return field_figure(replace(self._scene, spot=mesh.nodes[node]), lives[name], scale)

    def plot_wall(self) -> "Figure":
        """A tube's stresses through the wall, under pressure and unloaded, beside the closed forms."""
        if "tube" not in self.summary:
            raise InputError("Stresses through the wall need a finished run of a tube.")
        return wall_figure(self.summary["tube"])

    def plot_notch_rules(self) -> "Figure":
        """Each rule's error in root strain against finite elements, up to the run's load."""
        if not self.summary.get("notch_rules") or self.record.assessed is None:
            raise InputError("The notch rules need a finished run of a notch under one axial amplitude.")
        root, cycle = self.record.assessed.point(self.summary["hot_spot"]["point"]), self._assessed_cycle
        time, force = self.response["time"], self.response["force"]
        if not np.isin(root.time, time).all():
            # A run to failure keeps the force of its last cycle, but not always of that at half life.
            root, cycle = self.history.between(time[-1] - 1, time[-1]), self.summary["run"]["cycles"]
        response = self.summary["response"]
        area = (response["force_max"] - response["force_min"]) / 2 / response["nominal_stress_amplitude"]
        return rules_figure(
            self.material, self.summary, root, np.interp(root.time, time, force) / area, cycle
        )

    def plot_planes(self, criterion: str | None = None) -> "Figure":
        """Damage on every plane at the point of shortest life, by default by the first criterion."""
        name = self._criterion(criterion)
        entry, points = self.summary["life"][name], self.record.assessed
        if MinerSum.can_count(name, self.fatigue):
            points = self.record.one_pass or points
        if entry.get("repeats_to_failure", entry["cycles"]) is None or points is None:
            raise InputError(f"'{name}' finds no damage on any plane, so there is none to draw.")
        point = points.point(entry["point"])
        nominal = self.nominal() if name == "stowell" else None
        with collect_warnings():
            return damage_figure(point, self.material, self.fatigue, name, nominal)

    @cached_property
    def _scene(self) -> Scene:
        specimen, strain = self.case["specimen"], self.strain_field
        point = self.summary.get("hot_spot", {}).get("point")
        node = int(strain.argmax())
        if point is not None and strain[self.record.surface_nodes[point]] > 0.99 * strain[node]:
            node = self.record.surface_nodes[point]
        radius = specimen.get("notch_radius") or specimen.get("fillet_radius") or 0.0
        return Scene.around(self._mesh, strain, node, radius, mirrored=specimen["kind"] != "mesh")

    @property
    def _mesh(self) -> Mesh:
        if self.record.mesh is None:
            raise InputError("A material point has no mesh, and no fields. Use plot_loop() or plot_peaks().")
        return self.record.mesh

    @property
    def _is_plain(self) -> bool:
        specimen = self.case["specimen"]
        return specimen["kind"] in ("tube", "notched-bar") and not specimen.get("notch_depth")

    @property
    def _is_multiaxial(self) -> bool:
        loading = self.case["loading"]
        tables = [loading, *loading.get("blocks", ())]
        return len({name for table in tables for name in table if name in CONTROLS}) > 1

    @property
    def _assessed_cycle(self) -> int:
        return int(self.summary["run"].get("assessed_cycle", 0))

    @property
    def _place(self) -> str:
        return "at the point" if self.record.mesh is None else "at the hot spot"

    def _criterion(self, name: str | None) -> str:
        life = self.summary.get("life")
        if not life:
            raise InputError("This result has no life. That needs a life curve and a finished cycle.")
        if name is not None and name not in life:
            raise InputError(f"This run did not apply the criterion '{name}'. {suggest(name, life)}")
        return name or next(iter(life))


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a run's results.h5, or the folder that holds it."""
    file = Path(path) / RESULTS_FILE if Path(path).is_dir() else Path(path)
    stored = read_results(file)
    return Result(stored.case, stored.summary, stored.record)
