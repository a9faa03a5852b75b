"""Pictures of how a life came about: the life curve with the load on it, and the counted cycles."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fe_models.assessment.life_basis import LifeBasis
from fe_models.output.drawing import BLUE, GREEN, INK, RED, label, legend, legend_below, panels
from umat_py.errors import InputError, collect_warnings
from umat_py.fatigue.counted_cycles import CountedCycles
from umat_py.fatigue.criteria import criterion_named, equation_of
from umat_py.materials import Material
from umat_py.tensors import Array
from umat_py.wording import shown_life

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CLASSES = 16
# The picture ends here, however long the life.
_LONGEST_SHOWN = 1e12


def life_curve_figure(basis: LifeBasis) -> "Figure":
    """The curve at zero mean stress, with the most severe cycle, a variable load's spectrum, and the lives
    that a verdict compares.
    """
    cycles, settings = basis.cycles, basis.settings
    damaging = np.flatnonzero(cycles.parameter > 0)
    if not len(damaging):
        raise InputError(f"'{basis.criterion}' finds no damaging cycle, so there is no point to draw.")
    worst = damaging[np.lexsort((-cycles.parameter[damaging], cycles.life[damaging]))[0]]
    life, parameter = _on_the_axis(cycles.life[worst]), cycles.parameter[worst]
    is_in_cycles = basis.unit == "cycles" and not basis.life.is_in_blocks
    required = settings.required_life if is_in_cycles else None
    judged = _judged_life(basis, life) if is_in_cycles else None
    spectrum = _spectrum(basis)
    marked = [life, required or life, *(spectrum[0][[1, -1]] if spectrum else ())]
    marked += [_on_the_axis(judged[1])] if judged else []
    ends = max(min(100, min(marked) / 3), 0.4), min(max(1e7, 3 * max(marked)), 3 * _LONGEST_SHOWN)
    lives = np.geomspace(*ends, 200)

    figure, (axes,) = panels(1, 6.4, 4.0)
    curve = _curve(basis, basis.material, lives)
    axes.plot(lives, curve, color=BLUE, label="Life curve at zero mean stress")
    if settings.design is not None:
        with collect_warnings():
            lowered = _curve(basis, settings.on_design_curves(basis.material), lives)
        if not np.allclose(lowered, curve):
            axes.plot(lives, lowered, "--", color=BLUE, label="Design curve at zero mean stress")
    if spectrum:
        axes.step(
            *spectrum, where="pre", color=INK, linewidth=1.1, label="Cycles until failure above each level"
        )
    if required:
        axes.axvline(required, color=GREEN, linewidth=1.2, label=f"Required life, {shown_life(required)}")
    if judged:
        axes.axvline(_on_the_axis(judged[1]), color=RED, label=f"{judged[0]}, {shown_life(judged[1])}")
    name = "Most severe cycle" if basis.is_variable else "Operating point"
    name += f", {'median ' * (settings.design is not None)}{shown_life(cycles.life[worst])} cycles"
    name += " without creep" * (settings.creep is not None)
    # Hollow where the verdict is not read from it.
    axes.plot(life, parameter, "o", color=RED, markerfacecolor="white" if judged else RED, label=name)
    low, high = min(curve.min(), parameter) / (3 if spectrum else 1.3), 1.3 * max(curve.max(), parameter)
    _logarithmic(axes, ends, (low, high))
    label(axes, "Cycles", "Damage parameter", basis.criterion)
    if required or judged:
        legend_below(figure, [axes], columns=2)
    else:
        legend(axes, loc="upper right")
    return figure


def _on_the_axis(life: float) -> float:
    return float(np.clip(life, 0.5, _LONGEST_SHOWN))


def _judged_life(basis: LifeBasis, of_point: float) -> tuple[str, float] | None:
    """The name and the value of the life that a verdict uses, unless the operating point shows it."""
    life = basis.life
    if life.quoted_design is not None:
        return "Design life", life.quoted_design
    # A sum over changing cycles, creep or a collapse sets the part's life apart from that of one cycle.
    if basis.settings.required_life and not math.isclose(_on_the_axis(life.quoted), of_point, rel_tol=1e-3):
        return "Life of the part", life.quoted
    return None


def _curve(basis: LifeBasis, material: Material, lives: Array) -> Array:
    # A criterion that measures the strain path is drawn on the axial curve.
    name = "strain-life" if criterion_named(basis.criterion).measures_path else basis.criterion
    settings = basis.settings.model_copy(update={"mean_stress": "none"} if name != basis.criterion else {})
    with collect_warnings():
        curve = equation_of(name, material, settings, basis.nominal).curve
    return np.asarray(curve.at_cycles(np.minimum(lives, settings.endurance_cycles or math.inf)))


def _spectrum(basis: LifeBasis) -> tuple[Array, Array] | None:
    """How many cycles of the whole life reach each value of the parameter."""
    cycles, passes = basis.cycles, 1.0 if basis.is_whole_life else basis.life.quoted
    if not basis.is_variable or not 0 < passes < _LONGEST_SHOWN:
        return None
    order = np.argsort(-cycles.parameter)
    counts, levels = passes * cycles.count[order].cumsum(), cycles.parameter[order]
    return np.append(min(1.0, counts[0]), counts), np.append(levels[0], levels)


def _logarithmic(axes: "Axes", x_ends: tuple[float, float], y_ends: tuple[float, float]) -> None:
    """With plain labels, since typesetting powers would take as long as the rest of the picture."""
    from matplotlib.ticker import LogLocator, NullLocator

    axes.set(xscale="log", yscale="log", xlim=x_ends, ylim=y_ends)
    axes.xaxis.set_major_formatter(
        lambda value, _: f"{value:.0f}" if value < 1e4 else f"1e{math.log10(value):.0f}"
    )
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if y_ends[1] < 300 * y_ends[0] else (1,)))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())


def rainflow_figure(basis: LifeBasis) -> "Figure":
    """The counted cycles by range and mean stress, and each class of range's share of the damage."""
    cycles = basis.cycles
    if not basis.is_variable or not len(cycles.count):
        raise InputError("The load is one cycle, so it has no rainflow matrix.")
    from matplotlib.colors import LogNorm

    ranges, name = _shown_ranges(cycles)
    # The largest range lies in the middle of the top class.
    range_edges = np.arange(_CLASSES + 1) * (ranges.max() or 1.0) / (_CLASSES - 0.5)
    middle, spread = (
        (cycles.mean_stress.max() + cycles.mean_stress.min()) / 2,
        max(np.ptp(cycles.mean_stress), 20),
    )
    mean_edges = middle + np.linspace(-0.53, 0.53, _CLASSES) * spread
    counts = np.histogram2d(ranges, cycles.mean_stress, (range_edges, mean_edges), weights=cycles.count)[0]

    figure, (matrix, histogram) = panels(2, 10.0, 3.9)
    box = matrix.get_position()
    matrix.set_position((box.x0, box.y0, box.width - 0.075, box.height))
    least = min(counts[counts > 0].min(), 1.0)
    cells = matrix.pcolormesh(
        range_edges,
        mean_edges,
        np.ma.masked_equal(counts.T, 0),
        cmap="viridis_r",
        norm=LogNorm(least, max(counts.max(), 10 * least)),
    )
    bar: Any = figure.colorbar(
        cells, figure.add_axes((box.x1 - 0.065, box.y0, 0.014, box.height)), format="%g"
    )
    bar.ax.minorticks_off()
    when = "until failure" if basis.is_whole_life else "in one pass"
    label(matrix, name, "Mean stress (MPa)", f"Rainflow matrix: {cycles.count.sum():,.6g} cycles {when}")
    for weights, colour, width, text in (
        (cycles.damage, RED, 0.9, "Damage"),
        (cycles.count, BLUE, 0.3, "Cycles"),
    ):
        shares = 100 * np.histogram(ranges, range_edges, weights=weights)[0] / (weights.sum() or 1.0)
        centres = (range_edges[1:] + range_edges[:-1]) / 2
        histogram.bar(centres, shares, width * range_edges[1], color=colour, label=text)
    label(histogram, name, "Share (%)", "Damage by class of range")
    legend(histogram, loc="upper center")
    return figure


def _shown_ranges(cycles: CountedCycles) -> tuple[Array, str]:
    if cycles.quantity.endswith("strain"):
        return 100 * cycles.range, f"{cycles.quantity} range (%)"
    return cycles.range, f"{cycles.quantity} range (MPa)"
