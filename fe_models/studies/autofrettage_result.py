"""Life against preload pressure, as a summary, a table and a picture."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from umat_py.fatigue.summary import headline_sentence
from umat_py.io import WriteGuard
from umat_py.io.files import to_json, write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY_FILE, TABLE_FILE, PLOT_FILE = "autofrettage.json", "autofrettage.csv", "autofrettage.png"
_FORMAT = {"format": "umat-py autofrettage"}
_BOUND_LABELS = {"collapse": "collapse", "small-strain": "5 % strain", "max-pressure": "highest allowed"}


def guard_folder(folder: Path, inputs: Any = ()) -> WriteGuard:
    return WriteGuard(
        "autofrettage", [folder / name for name in (SUMMARY_FILE, TABLE_FILE, PLOT_FILE)], inputs
    )


class Autofrettage:
    """`pressure` is the best preload, 0 if none helps. In `summary`, an infinite life is None."""

    def __init__(self, summary: dict[str, Any]):
        self.summary: dict[str, Any] = _FORMAT | summary
        self.pressure: float = summary["best"]["pressure"]
        self.life: float = _infinite_if_none(summary["best"]["life"])

    def _column(self, name: str) -> list[Any]:
        return [_infinite_if_none(row[name]) for row in self.summary["rows"]]

    def write(self, folder: Path) -> None:
        guard, names = guard_folder(folder), list(self.summary["best"])
        rows = zip(*map(self._column, names), strict=True)
        guard.write(folder / TABLE_FILE, lambda file: write_csv(file, names, rows))
        guard.write(folder / PLOT_FILE, lambda file: self.plot().savefig(file, dpi=130))
        guard.write(folder / SUMMARY_FILE, to_json(self.summary) + "\n")

    def plot(self) -> "Figure":
        """The shortest life in the wall, and each face's life and residual stress, against the preload."""
        from matplotlib.figure import Figure

        summary, pressures = self.summary, self._column("pressure")
        figure = Figure(figsize=(10, 4.2), layout="constrained")
        life, residual = figure.subplots(1, 2, sharex=True)
        life.plot(pressures, self._column("life"), color="0.8", linewidth=6, label="shortest in the wall")
        for face in ("bore", "outside"):
            if summary["life_unit"] == "cycles":
                life.plot(pressures, self._column(f"{face}_cycles"), ".-", label=face)
            residual.plot(pressures[1:], self._column(f"{face}_residual_hoop_stress")[1:], ".-", label=face)
        finite = [value for value in self._column("life") if 0 < value < math.inf]
        if finite:
            life.set(yscale="log", ylim=(min(finite) / 3, 30 * max(finite)))
        if best := summary.get("headline"):
            life.set_title(f"Best: {headline_sentence(best)}", loc="left", fontsize="small")
        if best and best["interval"]:
            life.plot(
                [self.pressure] * 2, best["interval"], "_-", color="green", lw=2.5, label="90 % interval"
            )
        life.set_ylabel(f"Life by {summary['criterion']} ({summary['life_unit']})")
        residual.set_ylabel("Residual hoop stress (MPa)")
        for axes in (life, residual):
            axes.axvline(self.pressure, color="green", label=f"best: {self.pressure:.4g} MPa")
            bound = summary["bound"]
            axes.axvline(
                bound["pressure"], color="firebrick", linestyle=":", label=_BOUND_LABELS[bound["reason"]]
            )
            axes.set_xlabel("Preload pressure (MPa)")
            axes.grid(alpha=0.3)
        life.legend(fontsize="small")
        residual.legend(handles=residual.get_lines()[:2], fontsize="small")
        figure.suptitle("".join(filter(str.isprintable, summary["title"]))[:110], parse_math=False)
        return figure


def _infinite_if_none(value: Any) -> Any:
    return math.inf if value is None else value
