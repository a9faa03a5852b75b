"""What a paper's chapter is made of. A part is a function, and its docstring is the title and the caption."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure


class Check(NamedTuple):
    """Our value against the expected one. It passes within `rel` of that, or within `absolute`.

    Where a paper prints a wrong value, that is `misprint`, and `expected` is the correct one.
    """

    what: str
    expected: float
    ours: float
    rel: float = 0.0
    absolute: float = 0.0
    misprint: float | None = None
    note: str = ""

    @property
    def passes(self):
        return self._is_near(self.expected)

    @property
    def is_sound(self):
        """It passes, and what it calls a misprint is indeed out of tolerance."""
        return self.passes and (self.misprint is None or not self._is_near(self.misprint))

    def _is_near(self, value):
        return bool(abs(self.ours - value) <= max(self.rel * abs(value), self.absolute))


class Ratio(NamedTuple):
    """Predicted over measured lives, shown as a range. It is a miss if any is beyond a factor of 2."""

    values: Sequence[float] | float

    @property
    def hits(self):
        return int(np.sum(np.abs(np.log2(self.values)) <= 1))

    @property
    def is_miss(self):
        return self.hits < np.size(self.values)

    def __str__(self):
        least, most = (
            f"{value:.2f}" if value < 10 else f"{value:,.0f}"
            for value in np.percentile(self.values, [0, 100])
        )
        return least if np.size(self.values) == 1 else f"{least}–{most} ({self.hits})"


class Chapter(NamedTuple):
    """`checks` yield `Check`s. `comparisons` and `validation` yield a header and then rows.

    Comparisons are measurements with no tolerance to meet; validation compares with tests on real metal,
    and is also shown in the terminal if `is_printed`.
    """

    title: str
    source: str
    checks: Sequence[Callable] = ()
    comparisons: Sequence[Callable] = ()
    figures: Sequence[Callable] = ()
    validation: Sequence[Callable] = ()
    validation_figures: Sequence[Callable] = ()
    is_printed: bool = False


def panels(columns, rows=1, **options):
    figure = Figure(figsize=(min(4.2 * columns + 1, 10.5), 3.3 * rows + 0.4), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options).ravel()
    for panel in axes:
        panel.grid(alpha=0.25)
    return figure, axes


def draw_lives(axes, measured, predicted):
    """Each named set of predicted lives against the measured ones, with the factor-of-2 band."""
    for (name, lives), marker in zip(predicted.items(), "os^vD<>", strict=False):
        axes.loglog(measured, lives, marker, label=name, fillstyle="none")
    everything = np.concatenate([measured, *predicted.values()])
    ends = np.array([everything.min() / 2, everything.max() * 2])
    axes.fill_between(ends, ends / 2, ends * 2, color="0.9", zorder=0)
    axes.plot(ends, ends, color="black", linewidth=0.8)
    axes.set(xlim=ends, ylim=ends, xlabel="Test life (cycles)", ylabel="Predicted life (cycles)")
    axes.legend(fontsize="small")
