"""Plans and sections, with the samples on them."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from orestat.compute.arrays import Floats
from orestat.compute.geometry.model_bounds import ModelBounds
from orestat.compute.geometry.slices import Raster, Slice, means_in_plan
from orestat.report.binned_model import BinnedModel
from orestat.report.canvas import (
    HALF,
    INK,
    PALE,
    TICK_STEPS,
    WIDE,
    name_axes,
    picture,
    thinned,
)
from orestat.report.colours import ColourScale
from orestat.report.model_table import DOMAIN, WORLD_AXES, ModelTable
from orestat.report.page import Picture, number
from orestat.report.swaths import profile


def maps(
    model: BinnedModel,
    field: str,
    scale: ColourScale,
    title: str,
    note: str = "",
    *,
    main: bool = True,
) -> list[Picture]:
    """The `main` field gets every slice, and the samples' grades. Another gets a small plan."""
    if not model.rasters:
        return [profile(model, field, scale.label, title, note, main)]
    return [
        _map(
            model,
            raster,
            field,
            scale,
            title,
            note if raster.plane.normal == 2 else "",
            main,
        )
        for raster in model.rasters[: None if main else 1]
    ]


def dot_map(
    points: Floats, values: Floats, scale: ColourScale, title: str, *, main: bool
) -> Picture:
    """Samples in plan. Those above one another, as in a vertical hole, show their mean."""
    places, means = means_in_plan(points, values)
    drawn = np.arange(len(means))[thinned(len(means), 10_000)]
    drawn = drawn[np.argsort(np.abs(means[drawn]), kind="stable")]
    low, high = points[:2].min(axis=1), points[:2].max(axis=1)
    margin = 0.04 * np.max(high - low) or 1
    figure, axes = map_frame(WORLD_AXES[:2], low - margin, high + margin, scale, main)
    area = np.clip((12_000 if main else 5000) / len(drawn), 4, 40)
    x, y = places[:, drawn]
    axes.scatter(x, y, s=area, c=scale.paint(means[drawn]), edgecolors=INK, lw=0.25)
    notes = [f"{len(drawn):,} of {len(means):,} places are drawn."] * (len(drawn) < len(means))
    notes += ["Samples above one another show their mean."] * (len(means) < len(values))
    return picture(figure, title, " ".join(notes))


def chart_coordinates(table: ModelTable, plane: Slice, points: Floats) -> Floats:
    """Where points are drawn. A plan has north up, however the grid is rotated."""
    return table.world(points)[:2] if plane.normal == 2 else points[list(plane.axes)]


def chart_transform(table: ModelTable, plane: Slice) -> Affine2D:
    """As `chart_coordinates`, for an image or for lines along the slice's own axes."""
    rotation = Affine2D()
    if plane.normal == 2:
        rotation.rotate_deg(-table.azimuth).translate(*table.origin[:2])
    return rotation


def _map(
    model: BinnedModel,
    raster: Raster,
    field: str,
    scale: ColourScale,
    title: str,
    note: str,
    main: bool,
) -> Picture:
    plane, (across, up) = raster.plane, (bins.edges[[0, -1]] for bins in raster.bins)
    corners = np.zeros((3, 4))
    corners[list(plane.axes)] = np.repeat(across, 2), np.tile(up, 2)
    corners = chart_coordinates(model.table, plane, corners)
    dots = not model.bounds.smallest_size[list(plane.axes)].all() and model.bounds.count == len(
        model.subset
    )
    margin = np.ptp(corners, axis=1) * (0.04 if dots else 0.01)
    low, high = corners.min(axis=1) - margin, corners.max(axis=1) + margin
    names = WORLD_AXES if plane.normal == 2 else model.table.axis_names
    exaggeration = 1 if plane.normal == 2 else vertical_exaggeration(model.bounds)
    figure, axes = map_frame([names[n] for n in plane.axes], low, high, scale, main, exaggeration)

    notes = [note]
    if dots:
        rows = model.subset.take(plane.cuts(model.subset))
        missing = np.isnan(rows.values[field])
        colours = np.where(missing[:, None], to_rgba(PALE), scale.paint(rows.values[field]))
        area = np.clip((60_000 if main else 20_000) / max(len(rows), 1), 3, 70)
        x, y = chart_coordinates(model.table, plane, rows.centres)
        axes.scatter(x, y, s=area, c=colours, marker="s", lw=0)
    else:
        means = raster.means(field)
        image, missing = scale.paint(means), raster.occupied & np.isnan(means)
        image[missing] = to_rgba(PALE)
        rotation = chart_transform(model.table, plane)
        axes.imshow(
            image,
            origin="lower",
            extent=(across[0], across[1], up[0], up[1]),
            interpolation="nearest",
            aspect=exaggeration,
            transform=rotation + axes.transData,
        )
        borders = raster.borders(DOMAIN) if DOMAIN in raster.sums else np.empty(0)
        if 0 < len(borders) < means.size / 10:  # more would hide the map
            lines = LineCollection(list(borders), colors="white", lw=1.3, capstyle="projecting")
            lines.set_transform(rotation + axes.transData)
            axes.add_collection(lines, autolim=False)
            notes.append("White lines part the domains.")
        notes += ["Each pixel is the mean of the rows in it."] * raster.averages_blocks
    notes += ["Grey has no value."] * bool(missing.any())
    notes.append(_draw_samples(axes, model, plane, scale if main else None, low, high))
    notes += [f"Vertical exaggeration ×{exaggeration:,.0f}."] * (exaggeration > 1)
    return picture(
        figure, f"{title}, {describe_slice(model.table, plane)}", " ".join(filter(None, notes))
    )


def vertical_exaggeration(bounds: ModelBounds) -> float:
    """1, unless the sections would be too thin to read. Both get the same."""
    height, length = bounds.extent[2], bounds.extent[:2].max()
    if not 0 < height < 0.1 * length:
        return 1
    most = 0.3 * length / height
    power = 10.0 ** math.floor(math.log10(most))
    return max(n * power for n in (1, 2, 5) if n * power <= most or n == 1)


def map_frame(
    names: Sequence[str],
    low: Floats,
    high: Floats,
    scale: ColourScale | None,
    main: bool,
    exaggeration: float = 1,
) -> tuple[Figure, Axes]:
    """Axes to true scale, but for a vertical `exaggeration`, with a key to any `scale`."""
    shape = exaggeration * (high[1] - low[1]) / (high[0] - low[0])
    page, tallest = (WIDE, 5.8) if main else (HALF, 3.9)
    width = min(page - 2.05, tallest / shape)
    height = width * shape
    inner = max(height, 1.9)
    figure = Figure((page, inner + 0.65))
    inch = np.tile(1 / figure.get_size_inches(), 2)
    left = (page - width) / 2 + 0.06
    axes = figure.add_axes(tuple(inch * [left, 0.55, width, height]))
    if scale:
        scale.draw(figure, figure.add_axes(tuple(inch * [left + width + 0.1, 0.55, 0.14, inner])))
    name_axes(axes, *names)
    tick_inches = 0.25 + 0.07 * len(number(np.abs([low[0], high[0]]).max(), 2))
    for axis, ticks in ((axes.xaxis, width / tick_inches), (axes.yaxis, min(height / 0.28, 9))):
        axis.set_major_locator(
            MaxNLocator(int(np.clip(ticks, 1, 11)), steps=TICK_STEPS, min_n_ticks=1)
        )
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=exaggeration)
    return figure, axes


def _draw_samples(
    axes: Axes,
    model: BinnedModel,
    plane: Slice,
    scale: ColourScale | None,
    low: Floats,
    high: Floats,
) -> str:
    """Draw the samples near the slice, and say what was drawn."""
    if model.samples is None:
        return ""
    places = chart_coordinates(model.table, plane, model.sample_points)
    inside = ((places >= low[:, None]) & (places <= high[:, None])).all(axis=0)
    near = np.flatnonzero(plane.near(model.sample_points) & inside)
    shown = near[thinned(len(near))]
    shown = shown[np.argsort(model.samples.values[shown], kind="stable")]
    within = f" within {number(plane.reach)} of the slice" if np.isfinite(plane.reach) else ""
    if not len(near):
        return f"There is no sample in view{within}."
    count = f"{len(shown):,} of the " * (len(shown) < len(near)) or "the "
    which = f"{count}{len(near):,} samples{within}"
    x, y = places[:, shown]
    if scale is None:
        axes.scatter(x, y, s=np.clip(600 / len(shown), 0.6, 6), c=INK, lw=0)
        return f"Dots are {which}."
    colours, area = scale.paint(model.samples.values[shown]), np.clip(7000 / len(shown), 5, 24)
    # Every rim is under every fill, so that a closely sampled hole shows its colours.
    for rim, paint in ((2, "white"), (1, INK), (0, colours)):
        axes.scatter(x, y, s=(np.sqrt(area) + rim) ** 2, c=paint, lw=0)
    return f"Circles are {which}, in the same colours."


def describe_slice(table: ModelTable, plane: Slice) -> str:
    """Such as "in plan at elevation 120"."""
    level = number(round(plane.level, 6), 9)
    if plane.normal == 2:
        return f"in plan at elevation {level}" if table.dimensions == 3 else "in plan"
    if table.azimuth:
        bearing = (table.azimuth + 90 * plane.normal) % 360
        return f"in section towards azimuth {bearing:g}°, {level} from the grid's origin"
    return f"in section at {WORLD_AXES[plane.normal].lower()} {level}"
