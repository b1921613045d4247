"""A plan and two sections of flagged targets, with the meshes' traces over them."""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from orestat.compute.arrays import Floats
from orestat.compute.geometry.model_bounds import BlockValues, ModelBounds, bounds_and_subset
from orestat.compute.geometry.slices import Raster, Slice, choose_slices
from orestat.compute.meshes.sections import section
from orestat.operations.geometry.meshes import Meshes
from orestat.report.canvas import BROWN, INK, SERIES, WIDE, drawable_name, name_axes, picture
from orestat.report.maps import (
    chart_coordinates,
    chart_transform,
    describe_slice,
    vertical_exaggeration,
)
from orestat.report.model_table import DOMAIN, WORLD_AXES, ModelTable
from orestat.report.page import Picture, number
from orestat.report.reported_run import ReportedRun

_MOST_PIXELS, _SUBSET_ROWS, _MOST_KEYS = 400, 20_000, 14
_CHANNELS = ("red", "green", "blue")
_OUTSIDE_BLOCK, _OUTSIDE_POINT = "#e9ebee", "#b4bac3"
# The key and the colour of each group of meshes.
_TRACES = {
    "solids": ("Solids", INK),
    "below": ("Keep below", BROWN),
    "above": ("Keep above", "#b0003a"),
}


@dataclass(frozen=True)
class _Flagged:
    """The table, with a colour for each of its domains and, last, for a row that has none."""

    table: ModelTable
    bounds: ModelBounds
    subset: BlockValues
    colours: Floats

    def colours_of(self, blocks: BlockValues) -> Floats:
        return self.colours.take(np.nan_to_num(blocks.values[DOMAIN], nan=-1).astype(int), axis=0)


def flag_pictures(run: ReportedRun, meshes: Meshes) -> list[Picture]:
    """They cut where most is inside. There are none if no row has a place."""
    fields = {name: itemgetter(name) for name in ("proportion", "target")}
    table = ModelTable.of(
        run, {"inside": lambda batch: np.where(batch["proportion"] > 0, 1, np.nan), **fields}
    )
    table.domains.update({name: n for n, name in enumerate(run.summary["volumes"])})
    if not (found := bounds_and_subset(table.batches(), _SUBSET_ROWS)):
        return []
    colours = [*(SERIES[n % len(SERIES)] for n in range(len(table.domains))), SERIES[0]]
    model = _Flagged(table, *found, np.array([to_rgb(each) for each in colours]))
    inside = model.subset.centres[:, model.subset.values["inside"] == 1]
    planes = choose_slices(model.bounds, model.subset, inside, 3)
    rasters = _rasters(model, planes) if model.bounds.smallest_size.all() else [None] * 3
    traces: list[dict[str, list[Floats]]] = [{} for _ in planes]
    for group in _TRACES:
        for mesh in (named.mesh for named in getattr(meshes, group)):
            vertices = table.local(mesh.vertices.T).T
            for plane, own in zip(planes, traces, strict=True):
                lines = section(vertices, mesh.triangles, plane.normal, plane.level)
                ends = chart_coordinates(table, plane, lines.reshape(-1, 3).T).T.reshape(-1, 2, 2)
                own.setdefault(group, []).extend(ends)
    return [_picture(model, *each) for each in zip(planes, rasters, traces, strict=True)]


def _rasters(model: _Flagged, planes: list[Slice]) -> list[Raster]:
    """Each row moves its block from the colour of outside towards its domain's, by its
    proportion. `first` marks one row of each block, so that a block's rows can be summed."""
    rasters = [
        Raster(model.bounds, each, (*_CHANNELS, "first"), 3, _MOST_PIXELS) for each in planes
    ]
    last = -1
    for blocks in filter(len, model.table.batches()):
        rows = blocks.values["target"]
        tints = (model.colours_of(blocks) - to_rgb(_OUTSIDE_BLOCK)).T * blocks.values["proportion"]
        values = dict(zip(_CHANNELS, tints, strict=True))
        values["first"], last = (np.diff(rows, prepend=last) > 0).astype(float), rows[-1]
        for raster in rasters:
            raster.add(BlockValues(blocks.centres, blocks.sizes, values))
    return rasters


def _picture(
    model: _Flagged, plane: Slice, raster: Raster | None, traces: dict[str, list[Floats]]
) -> Picture:
    bounds, table = model.bounds, model.table
    box = np.array(np.meshgrid(*zip(bounds.low, bounds.high, strict=True))).reshape(3, -1)
    box = chart_coordinates(table, plane, box)
    span = np.ptp(box, axis=1)
    margin = 0.04 * np.maximum(span, max(0.1 * bounds.extent.max(), 1e-6 * np.abs(box).max(), 1e-3))
    low, high = box.min(axis=1) - margin, box.max(axis=1) + margin
    stretch = 1 if plane.normal == 2 else vertical_exaggeration(bounds)
    height = float(np.clip((WIDE - 1) * stretch * (high - low)[1] / (high - low)[0], 1.2, 4.8))
    figure = Figure((WIDE, height + 1), layout="constrained")
    axes = figure.add_subplot()
    names = WORLD_AXES if plane.normal == 2 else table.axis_names
    name_axes(axes, *(names[axis] for axis in plane.axes))
    caption = _draw_blocks(axes, model, raster) if raster else _draw_points(axes, model, plane)
    keys: list[Artist] = [
        Patch(color=model.colours[code], label=drawable_name(name, f"Domain {code + 1}"))
        for name, code in list(table.domains.items())[:_MOST_KEYS]
    ] or [Patch(color=model.colours[-1], label="Kept")]
    keys.append(Patch(color=_OUTSIDE_BLOCK if raster else _OUTSIDE_POINT, label="Outside"))
    for group, lines in traces.items():
        label, colour = _TRACES[group]
        axes.add_collection(LineCollection(lines, colors=colour, lw=1.1), autolim=False)
        keys.append(Line2D([], [], color=colour, lw=1.1, label=label))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=stretch)
    axes.locator_params(nbins=5)
    labels = [str(each.get_label()) for each in keys]
    figure.legend(keys, labels, loc="outside lower center", ncols=6, fontsize=9, frameon=False)
    caption += " Lines are where the slice cuts the meshes." * bool(traces)
    caption += f" Vertical exaggeration ×{stretch:,.0f}." * (stretch > 1)
    return picture(figure, f"Domains, {describe_slice(table, plane)}", caption)


def _draw_blocks(axes: Axes, model: _Flagged, raster: Raster) -> str:
    blocks = np.maximum(raster.means("first"), 1e-9)
    tints = np.dstack([raster.means(each) / blocks for each in _CHANNELS])
    image = np.dstack([np.nan_to_num(tints) + to_rgb(_OUTSIDE_BLOCK), raster.occupied]).clip(0, 1)
    across, up = (bins.edges for bins in raster.bins)
    axes.imshow(
        image,
        origin="lower",
        extent=(across[0], across[-1], up[0], up[-1]),
        interpolation="nearest",
        transform=chart_transform(model.table, raster.plane) + axes.transData,
    )
    return "A block is paler the less of it counts, and mixes the colours of domains that share it."


def _draw_points(axes: Axes, model: _Flagged, plane: Slice) -> str:
    near = model.subset.take(plane.cuts(model.subset))
    inside = near.values["proportion"] > 0
    x, y = chart_coordinates(model.table, plane, near.centres)
    area = np.clip(12_000 / max(len(near), 1), 4, 30)
    axes.scatter(x[~inside], y[~inside], s=area, color=_OUTSIDE_POINT, lw=0)
    axes.scatter(x[inside], y[inside], s=area, c=model.colours_of(near)[inside], lw=0)
    some = "a random choice of " * (len(model.subset) < model.bounds.count)
    return (
        f"Dots are {some}the targets within {number(plane.reach)} of the slice, so some lie on the "
        "other side of a line."
    )
