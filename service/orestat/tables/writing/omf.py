"""A result as Open Mining Format, version 1.

Blocks of one size on a grid become a block model. A cell of one holds a single value, so if
domains share blocks there is a model for each domain. Anything else becomes a set of points.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from orestat.compute.arrays import Floats, Integers, rows_by_code
from orestat.compute.geometry.blocks import Grid
from orestat.tables.omf.notes import ElementNotes
from orestat.tables.omf.project import azimuth_of
from orestat.tables.omf.writer import ProjectWriter, colour
from orestat.tables.result import Result, to_json
from orestat.tables.table import number_name
from orestat.tables.writing.placement import SIZES, PlacedResult, place, title

_MOST_MODELS = 200
# More colours than this cannot be told apart, and would only swell the index.
_MOST_COLOURS = 256
_BLOCKS_AS_POINTS = {
    "code": "blocks_as_points",
    "message": "An OMF block model holds blocks of one size on one grid, each once in a domain. "
    "These are not such, so the file has a point at each block's centre, with its size in `dx`, "
    "`dy` and `dz`. To open them as blocks, import the CSV in your mining package, or ask for vtu.",
}


@dataclass(frozen=True)
class _Model:
    """Some of the rows, and the cell of `grid` that each is in. Cells run z fastest, then y."""

    name: str
    grid: Grid
    rows: Integers | slice
    cells: Integers

    @classmethod
    def of(cls, name: str, grid: Grid, indices: Integers, rows: Integers | slice) -> "_Model":
        low = (own := indices[:, rows]).min(axis=1)
        counts = own.max(axis=1) - low + 1
        grid = replace(grid, origin=grid.origin + grid.frame @ (low * grid.size), counts=counts)
        return cls(name, grid, rows, np.ravel_multi_index(tuple(own - low[:, None]), counts))

    @property
    def has_repeats(self) -> bool:
        taken = np.zeros(len(self.grid), bool)
        taken[self.cells] = True
        return int(taken.sum()) < len(self.cells)

    def spread(self, values: Floats) -> Floats:
        filled = np.full(len(self.grid), np.nan)
        filled[self.cells] = values[self.rows]
        return filled


@dataclass(frozen=True)
class _Arranged(PlacedResult):
    """A result with the block models that will hold it, or none if it will be points."""

    models: list[_Model] = field(default_factory=list, kw_only=True)


def arrange_for_omf(result: Result) -> _Arranged:
    """The result, with a warning if its blocks can only be written as points."""
    if isinstance(result, _Arranged):
        return result
    placed = place(result)
    models = _models(placed)
    if placed.sizes.any() and not models:
        placed = replace(placed, warnings=[*placed.warnings, _BLOCKS_AS_POINTS])
    return _Arranged(**vars(placed), models=models)


def stream_omf(result: Result) -> Iterator[bytes]:
    """The file in pieces."""
    placed = arrange_for_omf(result)
    provenance = to_json(result.provenance).decode()
    with tempfile.TemporaryFile() as file:
        writer = ProjectWriter(file, provenance)
        elements = _add_models(writer, placed) if placed.models else [_add_points(writer, placed)]
        notes = [f"{warning['code']}: {warning['message']}" for warning in placed.warnings]
        description = "\n".join([*notes, provenance])
        length_unit = placed.length_unit
        yield from writer.finish(title(placed), description, length_unit, elements)


def _models(placed: PlacedResult) -> list[_Model]:
    """There are none if the rows cannot be the cells of block models."""
    if (found := placed.as_grid()) is None:
        return []
    if not (whole := _Model.of(title(placed), *found, slice(None))).has_repeats:
        return [whole]
    for _, values, labels in placed.attributes("domain"):
        distinct, codes = np.unique(values, return_inverse=True)
        if len(distinct) > _MOST_MODELS:
            break
        names = [
            "no domain" if np.isnan(each) else labels[int(each)] if labels else number_name(each)
            for each in distinct
        ]
        models = [
            _Model.of(names[code], *found, rows) for code, rows in rows_by_code(codes).items()
        ]
        if not any(each.has_repeats for each in models):
            return models
    return []


def _add_models(writer: ProjectWriter, placed: _Arranged) -> list[str]:
    data: list[list[str]] = [[] for _ in placed.models]

    def add_column(name: str, values: Floats, labels: list[str] | None) -> None:
        legends = _add_legends(writer, name, labels)
        for model, own in zip(placed.models, data, strict=True):
            own.append(_add_data(writer, name, model.spread(values), legends, "cells"))

    has_value = np.zeros(placed.centres.shape[1], bool)
    for name, values, labels in placed.attributes():
        add_column(name, values, labels)
        has_value |= ~np.isnan(values)
    if not has_value.all():
        # Without a value of some kind, a row could not be told from a cell that has no row.
        for name, size in zip(SIZES[: placed.dimensions], placed.sizes, strict=False):
            add_column(name, np.broadcast_to(size, has_value.shape), None)
    elements = []
    for number, (model, own) in enumerate(zip(placed.models, data, strict=True)):
        grid, shape = model.grid, {}
        for axis, letter in enumerate("uvw"):
            shape[f"axis_{letter}"] = grid.frame[:, axis] + 0.0
            shape[f"tensor_{letter}"] = np.full(grid.counts[axis], grid.size[axis])
        element = writer.add(
            "VolumeElement",
            name=model.name,
            description=str(ElementNotes(placed.dimensions)),
            color=colour(number),
            subtype="volume",
            geometry=writer.add("VolumeGridGeometry", origin=grid.origin, **shape),
            data=own,
        )
        elements.append(element)
    return elements


def _add_points(writer: ProjectWriter, placed: PlacedResult) -> str:
    columns = {
        name: _add_data(writer, name, values, _add_legends(writer, name, labels), "vertices")
        for name, values, labels in placed.attributes()
    }
    description = str(ElementNotes(placed.dimensions, azimuth_of(placed.frame[:, 0])))
    if placed.sizes.any():
        description = f"The centres of blocks that are not the cells of one grid. {description}"
        for name, size in zip(SIZES[: placed.dimensions], placed.sizes, strict=False):
            if name not in columns:
                sizes = np.broadcast_to(size, placed.centres.shape[1])
                columns[name] = _add_data(writer, name, sizes, [], "vertices")
    vertices = writer.add_array("Vector3Array", placed.centres.T)
    return writer.add(
        "PointSetElement",
        name=title(placed),
        description=description.strip(),
        color=colour(0),
        subtype="point",
        textures=[],
        geometry=writer.add("PointSetGeometry", origin=[0.0, 0.0, 0.0], vertices=vertices),
        data=list(columns.values()),
    )


def _add_legends(writer: ProjectWriter, name: str, labels: list[str] | None) -> list[str]:
    """Text can only go in the index, so each label is there once, for all elements to share."""
    if not labels:
        return []
    arrays = [writer.add("StringArray", array=labels)]
    if len(labels) <= _MOST_COLOURS:
        arrays.append(writer.add("ColorArray", array=list(map(colour, range(len(labels))))))
    return [writer.add("Legend", name=name, description="", values=array) for array in arrays]


def _add_data(
    writer: ProjectWriter, name: str, values: Floats, legends: list[str], location: str
) -> str:
    fields = {"name": name, "description": "", "location": location}
    if not legends:
        return writer.add("ScalarData", array=writer.add_array("ScalarArray", values), **fields)
    codes = writer.add_array("ScalarArray", np.nan_to_num(values, nan=-1), "<i8")
    return writer.add("MappedData", array=codes, legends=legends, **fields)
