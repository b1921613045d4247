"""An OMF file's block model or points, as a table."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from orestat.compute.arrays import Floats, Integers
from orestat.errors import InputError
from orestat.settings import Limits
from orestat.tables.omf.attributes import Attributes
from orestat.tables.omf.cells import CellGrid
from orestat.tables.omf.notes import ElementNotes
from orestat.tables.omf.project import TABLE_KINDS, Element, Project, describe, open_project, plain
from orestat.tables.omf.writer import AUTHOR
from orestat.tables.reading.model import ReadOptions
from orestat.tables.reading.raw_table import (
    RawTable,
    ReadingLog,
    enforce_size,
    no_rows_error,
    numpy_mask,
    quoted,
)
from orestat.wording import figure

_Columns = list[tuple[str, pa.Array]]


def read_omf_table(path: Path, options: ReadOptions, limits: Limits, log: ReadingLog) -> RawTable:
    """The columns x, y and z, then a block model's dx, dy and dz, then the attributes."""
    log.detected["format"] = "omf"
    with open_project(path, limits) as project:
        elements = _chosen(project, options.part)
        log.detected["parts"] = [element.name for element in project.elements]
        if len(elements) == 1:
            log.detected["part"] = elements[0].name
        if project.length_unit:
            log.detected["length_unit"] = project.length_unit
        notes = ElementNotes.parse(plain(elements[0].fields.get("description")))
        attributes = Attributes(project)
        if elements[0].kind == "points":
            columns = _points(attributes, elements[0], notes, log)
        else:
            columns = _blocks(attributes, elements, notes, log)
    if attributes.skipped:
        names = ", ".join(map(quoted, attributes.skipped[:10]))
        log.warn("columns_skipped", f"Colours, or values at the corners of blocks: {names}.")
    if not (rows := len(columns[0][1])):
        raise no_rows_error()
    return RawTable(
        [name for name, _ in columns], [values for _, values in columns], np.arange(1, rows + 1)
    )


def _chosen(project: Project, part: str | None) -> list[Element]:
    """One element, or the block models of all the domains of a result that we wrote."""
    offered = project.elements if part is None else [project.element(part)]
    tables = [element for element in offered if element.kind in TABLE_KINDS]
    if not tables:
        raise InputError(
            "unknown_format",
            f"A block model or points can be read from OMF as a table, but not "
            f"{describe(offered)}. Export drillholes and other lines as CSV. Upload a surface "
            "in an OMF file that is not zipped.",
            None if part is None else "?part",
        )
    if len(tables) > 1 and not _are_domains(project, tables):
        raise InputError(
            "several_parts",
            f"The file holds {describe(project.elements)}. Choose one with `part`.",
            "?part",
        )
    return tables


def _is_ours(project: Project) -> bool:
    return plain(project.fields.get("author")) == AUTHOR


def _are_domains(project: Project, elements: list[Element]) -> bool:
    if not _is_ours(project) or any(element.kind != "block model" for element in elements):
        return False
    grids = [CellGrid.of(project, element) for element in elements]
    names = {
        tuple(project.index[id]["name"] for id in element.fields["data"]) for element in elements
    }
    return len(names) == 1 and all(grid.steps_from(grids[0]) is not None for grid in grids)


def _points(
    attributes: Attributes, element: Element, notes: ElementNotes, log: ReadingLog
) -> _Columns:
    project = attributes.project
    geometry, origin = project.geometry(element)
    places = project.array(geometry["vertices"]).reshape(-1, 3) + origin
    if notes.azimuth is not None:
        log.detected["azimuth"] = notes.azimuth
    columns = _geometry_columns("", places.T, notes)
    for column in attributes.of(element, len(places)):
        columns.append(column)
        enforce_size(project.limits, len(places), len(columns))
    enforce_size(project.limits, len(places), len(columns))
    return _without_copies(columns, notes.dimensions)


def _blocks(
    attributes: Attributes,
    elements: list[Element],
    notes: ElementNotes,
    log: ReadingLog,
) -> _Columns:
    """A row for each cell, with u running fastest, then v, as in our own grids."""
    project = attributes.project
    grids = [CellGrid.of(project, element) for element in elements]
    _note_orientation(grids[0], elements[0], log)
    indices, parts, rows = [], [], 0
    for element, grid in zip(elements, grids, strict=True):
        cells, part = _cells(attributes, element, grid, rows)
        rows += len(cells)
        steps = grid.steps_from(grids[0])
        own = np.array(np.unravel_index(cells, grid.shape))
        indices.append(own if steps is None else own + steps[:, None])
        parts.append(part)
    joined = np.concatenate(indices, axis=1)
    order = np.lexsort(joined)
    centres, sizes = grids[0].blocks(joined[:, order])
    columns = _geometry_columns("", centres, notes) + _geometry_columns("d", sizes, notes)
    for pieces in zip(*parts, strict=True):
        values = pa.concat_arrays([values for _, values in pieces])
        columns.append((pieces[0][0], values.take(order)))
    return _without_copies(columns, 2 * notes.dimensions)


def _cells(
    attributes: Attributes, element: Element, grid: CellGrid, rows_so_far: int
) -> tuple[Integers, _Columns]:
    """The cells that are rows, and their attributes.

    We fill out a model's grid with cells that have no value, so in our own files those are no rows.
    """
    project = attributes.project
    columns = list(attributes.of(element, grid.count))
    if not (_is_ours(project) and columns):
        enforce_size(project.limits, rows_so_far + grid.count, 6 + len(columns))
        return np.arange(grid.count), columns
    has_value = np.zeros(grid.count, bool)
    for _, values in columns:
        has_value |= numpy_mask(values.is_valid())
    cells = np.flatnonzero(has_value)
    enforce_size(project.limits, rows_so_far + len(cells), 6 + len(columns))
    return cells, [(name, values.take(cells)) for name, values in columns]


def _note_orientation(grid: CellGrid, element: Element, log: ReadingLog) -> None:
    if not grid.dip:
        log.detected["azimuth"] = grid.azimuth
        return
    log.detected["dip"] = grid.dip
    log.warn(
        "dipping_grid",
        f"The blocks of {quoted(element.name)} dip at {figure(grid.dip, 3)}°. Their centres, "
        "volumes and grades are true, so they can be classified and tabulated. To estimate them or "
        "cut them with meshes, export the model on a level grid.",
    )


def _geometry_columns(prefix: str, values: Floats, notes: ElementNotes) -> _Columns:
    return [(prefix + "xyz"[axis], pa.array(values[axis])) for axis in range(notes.dimensions)]


def _without_copies(columns: _Columns, from_geometry: int) -> _Columns:
    """Drop attributes that only repeat one of the first columns, or that are empty namesakes."""
    geometry = dict(columns[:from_geometry])

    def is_copy(name: str, values: pa.Array) -> bool:
        if name not in geometry or pa.types.is_string(values.type):
            return False
        numbers = values.to_numpy(zero_copy_only=False)
        return bool(
            np.all(np.isnan(numbers) | (np.abs(numbers - geometry[name].to_numpy()) < 1e-6))
        )

    return [*geometry.items(), *(pair for pair in columns[from_geometry:] if not is_copy(*pair))]
