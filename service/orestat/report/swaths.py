"""Means along one axis of a model: swath plots, and the profile of a model in 1D."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from orestat.report.binned_model import BinnedModel
from orestat.report.canvas import (
    BLUE,
    INK,
    PALE,
    RED,
    TICK_STEPS,
    WIDE,
    charts,
    legend,
    legend_below,
    picture,
    thinned,
)
from orestat.report.nearest import NEAREST_VALUE
from orestat.report.page import Picture


def swaths(model: BinnedModel, field: str, label: str) -> Picture | None:
    """The model's mean beside the nearest-neighbour model's and the samples', along each axis."""
    chosen = [each for each in model.swaths if each.bins.count > 1]
    if not (model.rasters and chosen and np.isfinite(model.swaths[0].overall_mean(field))):
        return None
    figure, row = charts(*((model.table.axis_names[each.axis], "") for each in chosen), height=3.3)
    row[0].set_ylabel(label)
    checked, samples = NEAREST_VALUE in model.swaths[0].sums, model.samples
    for axes, swath in zip(row, chosen, strict=True):
        centres = swath.bins.centres
        most = 12 // len(row) - (np.abs(centres).max() >= 1e5)
        axes.xaxis.set_major_locator(MaxNLocator(most, steps=TICK_STEPS))
        if axes is not row[0]:
            axes.sharey(row[0])
        if samples and model.bounds.contains(model.sample_points).any():
            means, counts = swath.sample_means(model.sample_points, samples.values, samples.weights)
            # The bars stand on the axis, and the tallest is a fifth of the chart.
            heights, along = counts / counts.max() / 5, axes.get_xaxis_transform()
            axes.bar(centres, heights, 0.8 * swath.bins.step, color=PALE, transform=along)
            axes.plot(centres, means, "o:", color=RED, ms=3, linewidth=0.8, label="Samples")
        if checked:
            nearest = swath.means(NEAREST_VALUE)
            axes.plot(centres, nearest, "s-", color=INK, ms=2.5, lw=1, label="Nearest neighbour")
        axes.plot(centres, swath.means(field), ".-", color=BLUE, linewidth=2, ms=3, label="Model")
    if (bottom := row[0].dataLim.y0) >= 0 and bottom < 0.7 * row[0].dataLim.y1:
        row[0].set_ylim(bottom=0)
    legend_below(figure)
    weights = " × ".join(["volume", *model.table.weights])
    caption = f"The model's mean in each band, by {weights}."
    if checked:
        caption += (
            " It should follow the nearest-neighbour model, in which the same targets take the "
            "grade of their nearest sample, but be smoother. That model runs low where infill "
            "surrounds the best assays."
        )
    if samples:
        weighted = "declustered" if np.ptp(samples.weights) else "not declustered"
        caption += (
            f" The samples are those within the model's bounds ({weighted}); grey bars show their "
            "relative number."
        )
    return picture(figure, "Swath plots", caption)


def profile(
    model: BinnedModel, field: str, label: str, title: str, note: str, main: bool
) -> Picture:
    figure, (axes,) = charts(("Distance along x", label))
    swath = model.swaths[0]
    means = swath.means(field)
    if model.bounds.smallest_size[0]:
        axes.stairs(means, swath.bins.edges, baseline=None, color=BLUE, lw=1.8, label="Model")
    else:
        axes.plot(swath.bins.centres, means, "s", color=BLUE, ms=3, label="Model")
    if main:
        figure.set_figwidth(WIDE)
    if main and model.samples:
        few = thinned(len(model.samples))
        x, values = model.sample_points[0, few], model.samples.values[few]
        axes.plot(x, values, "o", color=RED, ms=3, label="Samples")
        legend(axes)
    return picture(figure, f"{title}, along the line", note)
