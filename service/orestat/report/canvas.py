"""Matplotlib figures in one style, with none of its global state and none of its mathtext."""

from collections.abc import Sequence
from threading import Lock
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from orestat.compute.arrays import Floats
from orestat.report.page import Picture, heading_in, number
from orestat.report.png import small_png
from orestat.report.reported_run import ReportedRun
from orestat.tables.reading.units import grade_unit

# Okabe and Ito's colours, which colour-blind readers can tell apart, and a brown.
BLUE, RED, GREEN, ORANGE, PINK, SKY, BROWN = SERIES = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
    "#7a5c00",
)
INK, GREY, PALE = "#1c2430", "#7b8491", "#dfe2e6"
WIDE, HALF = 9.6, 4.65  # inches
TICK_STEPS = (1, 2, 2.5, 5, 10)
_DPI, _NAME_LENGTH = 160, 36
# Matplotlib's text caches are shared by every figure.
_DRAWING_LOCK = Lock()


def charts(*labels: tuple[str, str], height: float = 3.4) -> tuple[Figure, list[Axes]]:
    """A row of charts, one for each pair of axis names. One alone takes half the page."""
    figure = Figure((WIDE if len(labels) > 1 else HALF, height), layout="constrained")
    row = list(figure.subplots(1, len(labels), squeeze=False)[0])
    for axes, (x, y) in zip(row, labels, strict=True):
        name_axes(axes, x, y)
        axes.grid(color=PALE, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, row


def name_axes(axes: Axes, x: str, y: str) -> None:
    """Name both axes, and write their numbers in full, as coordinates must be."""
    axes.set(xlabel=x, ylabel=y)
    axes.tick_params(labelsize=9, color=GREY)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(7, steps=TICK_STEPS))
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(round(value, 14), 10)))


def logarithmic(axes: Axes, which: str, values: Floats) -> None:
    """Make the `x` or `y` axis logarithmic, with plain numbers that suit these positive values."""
    axes.set(**{f"{which}scale": "log"})
    axis: Axis = getattr(axes, f"{which}axis")
    decades = np.ptp(np.log10(values))
    steps = (1,) if decades > 2.5 else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=steps) if decades > 0.7 else MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 6)))
    axis.set_minor_formatter(NullFormatter())


def legend(axes: Axes, **options: Any) -> None:
    axes.legend(fontsize=8.5, framealpha=0.85, edgecolor="none", **options)


def legend_below(figure: Figure) -> None:
    """One key for a row of charts, where it hides nothing."""
    keys = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        keys.values(), keys, loc="outside lower center", ncols=5, fontsize=9, frameon=False
    )


def floats(values: Sequence[float | None]) -> Floats:
    """A column of a summary, with NaN for null."""
    return np.array(values, dtype=float)


def thinned(count: int, most: int = 3000) -> slice:
    """Every nth of `count` rows, so that at most `most` are drawn."""
    return slice(None, None, max(-(-count // most), 1))


def diagonal(axes: Axes) -> None:
    """Give both axes one range, and draw the line on which they are equal."""
    ends = [*axes.get_xlim(), *axes.get_ylim()]
    span = min(ends), max(ends)
    axes.plot(span, span, color=GREY, lw=1, zorder=1, label="1 : 1")
    axes.set(xlim=span, ylim=span)


def drawable_name(name: str, otherwise: str = "grade") -> str:
    """A user's name, or a stand-in if it is too long or the font lacks it."""
    known = get_font(findfont("DejaVu Sans")).get_charmap()
    return name if len(name) <= _NAME_LENGTH and all(ord(c) in known for c in name) else otherwise


def grade_label(run: ReportedRun) -> str:
    """The name of an axis of grades."""
    name = drawable_name(run.grade_name)
    name = "Grade" if name == "grade" else name
    return name if grade_unit(name) else heading_in(name, run.grade_unit)


def picture(figure: Figure, title: str, caption: str = "") -> Picture:
    """Draw the figure. A `$` in a user's text stays a `$`."""
    figure.set_dpi(_DPI)
    with _DRAWING_LOCK:
        for text in figure.findobj(Text):
            text.set_parse_math(False)
        rgba, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    return Picture(title, caption, small_png(rgba, size), figure.get_figwidth() > HALF)
