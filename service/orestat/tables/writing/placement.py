"""Where a result's rows are, and how large: what the formats that hold a 3D model need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.blocks import Grid, transform
from orestat.compute.geometry.rotation import turn
from orestat.errors import InputError
from orestat.tables.columnar import columnar
from orestat.tables.result import Result
from orestat.tables.writing.cells import is_text

AXES, SIZES = ("x", "y", "z"), ("dx", "dy", "dz")
# How far from a cell's centre a block may be, as a share of its size, since files round.
_OFF_CENTRE = 1e-3
# A grid may have this many cells, or this many for each of its blocks.
_CELLS, _CELLS_FOR_A_BLOCK = 2**24, 16


@dataclass(frozen=True)
class PlacedResult(Result):
    """A result, with the places of those of its rows that have one.

    centres: (3, rows), with 0 on an axis that the table lacks.
    sizes: (3, rows), or (3, 1) if all are alike. They are 0 for points.
    frame: unit vectors along the blocks' edges, as columns.
    """

    rows: Integers | slice
    dimensions: int
    centres: Floats
    sizes: Floats
    frame: Floats
    length_unit: str | None = None

    def attributes(self, only: str | None = None) -> Iterator[tuple[str, Floats, list[str] | None]]:
        """Each column but the coordinates, as numbers with NaN for null. Text is given as its
        place among the column's sorted labels, from 0, which come with it."""
        for name, runs in columnar(self.table).columns():
            if name not in AXES and only in (None, name):
                values, labels = _as_numbers(list(runs))
                yield name, values[self.rows], labels

    def as_grid(self) -> tuple[Grid, Integers] | None:
        """The smallest grid of which the blocks are cells, and their indices, (3, rows).

        None for points, mixed sizes, and blocks that are scattered. Axes that the table lacks
        get one cell, as long as the shortest other side.
        """
        size = self.sizes[:, 0].copy()
        if self.sizes.shape[1] > 1 or not np.all(size[: self.dimensions] > 0):
            return None
        size[self.dimensions :] = size[: self.dimensions].min()
        first, cells = self.centres[:, :1], np.empty_like(self.centres, np.int32)
        for axis in range(3):
            steps = np.zeros(cells.shape[1])
            for n in np.flatnonzero(self.frame[:, axis]):
                steps += self.frame[n, axis] / size[axis] * (self.centres[n] - first[n])
            whole = np.rint(steps)
            if np.abs(steps - whole).max() > _OFF_CENTRE or np.ptp(whole) >= 2**30:
                return None
            cells[axis] = whole
        low = cells.min(axis=1, keepdims=True)
        cells -= low
        origin = first + transform(self.frame, (low - 0.5) * size[:, None])
        grid = Grid(origin[:, 0], size, cells.max(axis=1).astype(np.int64) + 1, self.frame)
        fits = len(grid) <= max(_CELLS, _CELLS_FOR_A_BLOCK * cells.shape[1])
        return (grid, cells) if fits else None


def place(
    result: Result, block_size: Sequence[float] | None = None, azimuth: float | None = None
) -> PlacedResult:
    """`block_size` is that of every row, unless the table has `dx`. A dataset's table has its
    `azimuth` in its summary. Refuses a result with nothing to place."""
    if isinstance(result, PlacedResult):
        return result
    table, found = columnar(result.table), {}
    for name, runs in table.columns():
        if name in (*AXES, *SIZES):
            values, labels = _as_numbers(list(runs))
            if labels is None:
                found[name] = values[:1].copy() if name in SIZES and _alike(values) else values
    dimensions = next((n for n, axis in enumerate(AXES) if axis not in found), 3)
    count = len(found["x"]) if dimensions else 0
    centres = np.zeros((3, count))
    for axis in range(dimensions):
        centres[axis] = found.pop(AXES[axis])
    located = np.isfinite(centres).all(axis=0)
    if not located.any():
        raise InputError(
            "no_coordinates",
            "This format holds points and blocks, and the table has no row with numbers in "
            "columns called `x`, `y` and `z`. Ask for another format, such as csv.",
            "?format",
        )
    rows, warnings = np.flatnonzero(located) if not located.all() else slice(None), result.warnings
    if left_out := count - int(located.sum()):
        message = f"{left_out:,} rows have no coordinates, and are not in this file. CSV has them."
        warnings = [*warnings, {"code": "rows_not_placed", "message": message}]
    given = [*(block_size or ()), 0, 0, 0]
    lengths = [found.get(SIZES[n], np.full(1, given[n])) * (n < dimensions) for n in range(3)]
    sizes = np.abs(np.nan_to_num(np.array(np.broadcast_arrays(*lengths), float)))
    azimuth = result.summary.get("azimuth") if "dataset" in result.provenance else azimuth
    return PlacedResult(
        table,
        result.summary,
        warnings,
        result.provenance,
        rows,
        dimensions,
        centres[:, rows],
        sizes[:, rows] if sizes.shape[1] > 1 else sizes,
        turn(2, -(azimuth or 0)),
        result.provenance.get("geometry", {}).get("length_unit"),
    )


def title(result: Result) -> str:
    """The route or the dataset that a result is of."""
    return str(result.provenance.get("operation") or result.provenance["dataset"]["name"])


def _alike(values: Floats) -> bool:
    return bool(np.all(values == values[:1]))


def _as_numbers(runs: list[NDArray[Any]]) -> tuple[Floats, list[str] | None]:
    if not (runs and is_text(runs[0])):
        numbers = (np.ma.filled(run.astype(float), np.nan) for run in runs)
        return np.concatenate([np.empty(0), *numbers]), None
    texts = pa.chunked_array([pa.array(run, pa.string()) for run in runs])
    labels = sorted(texts.unique().drop_null().to_pylist())
    codes = pc.index_in(texts, pa.array(labels, pa.string()))
    return np.asarray(codes.cast(pa.float64()).to_numpy()), labels
