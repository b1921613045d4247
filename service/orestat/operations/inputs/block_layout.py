"""How listed blocks lie: whether their grid is turned, and whether they claim the same ground."""

from collections.abc import Iterable

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.blocks import transform
from orestat.compute.geometry.duplicates import first_alike
from orestat.compute.geometry.overlaps import BlockIndex, HeapedBlocksError, slabs
from orestat.compute.geometry.rounding import rounding_steps
from orestat.compute.geometry.turned_grid import grid_azimuth, grid_dips
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.model_labels import labels_in
from orestat.operations.inputs.source import InputSource
from orestat.tables.dataset import Cells
from orestat.wording import figure

ROWS_PROBED = 20_000
# Proportions are rounded in files, and only close where several meshes cut one block.
_PROPORTION_ERROR = 0.02


def find_azimuth(centres: Floats, sizes: Floats, pointer: str, context: Context) -> float | None:
    """The azimuth of blocks whose request and dataset state none. None if their grid dips.

    centres: (3, n). sizes: (3, n) or (3, 1).
    """
    sizes = np.broadcast_to(sizes, centres.shape)[:, :ROWS_PROBED]
    centres = centres[:, :ROWS_PROBED]
    known = np.isfinite(centres).all(axis=0) & np.isfinite(sizes).all(axis=0)
    if not known.any():
        return 0.0
    centres, sizes = centres[:, known], sizes[:, known]
    azimuth = grid_azimuth(centres, sizes)
    if azimuth is None:
        return None if grid_dips(centres, sizes) else 0.0
    if azimuth:
        context.default(f"{pointer}/azimuth", azimuth)
        context.warn(
            "turned_grid",
            f"The blocks' centres lie on a grid that is turned {figure(azimuth)}° clockwise, so "
            "each block was turned with it. Give `azimuth` to state the angle yourself.",
        )
    return azimuth


def settle_overlaps(
    centres: Floats,
    sizes: Floats,
    frame: Floats | None,
    proportions: Floats,
    layers: Integers | None,
    overlaps: str,
    source: InputSource,
    cells: Iterable[Cells],
) -> Floats:
    """The proportions with which no ground counts twice, or a refusal, as `overlaps` says.

    centres: (3, n). sizes: (3, n) or (3, 1). Rows with a null in either are passed over.
    frame: unit vectors along the blocks' edges, as columns. It is None for a grid that dips, whose
        blocks are then taken as the cubes that they hold however they are turned.
    layers: for a model with no elevations, a number for each of its seams, which never overlap.
    cells: all the model's columns, which are read only if some block has several rows.
    """
    some = centres[:, :ROWS_PROBED]
    steps = rounding_steps(some[:, np.isfinite(some).all(axis=0)])
    # Turning the model mixes the rounding of its eastings with that of its northings.
    rounding = 1.01 * (np.abs(frame.T) @ steps if frame is not None else steps)
    sizes = np.broadcast_to(sizes, centres.shape)
    if layers is not None:
        centres = np.vstack([centres[:2], layers])
        sizes = np.vstack([sizes[:2], np.ones(len(layers))])
    solid = np.isfinite(centres).all(axis=0) & (sizes > 0).all(axis=0) & (proportions > 0)
    settled = proportions.copy() if overlaps == "smallest" else proportions
    shared = np.zeros(len(solid), bool)
    for rows, own in slabs(centres, sizes, solid):
        boxes = _boxes(centres[:, rows], sizes[:, rows], frame, rounding)
        try:
            taken, rivals = boxes.taken(np.maximum(proportions[rows] - _PROPORTION_ERROR, 0))
            shared[rows[rivals >= 0]] = shared[rows[rivals[rivals >= 0]]] = True
            if overlaps == "smallest":
                settled[rows[own]] = boxes.given_to_the_smallest(proportions[rows])[own]
                continue
        except HeapedBlocksError as error:
            where = source.name(rows[[error.row]])
            raise _overlapping(f"Thousands of blocks lie as at {where}.", source) from None
        if len(twice := np.flatnonzero(proportions[rows] + taken > 1 + 1e-9)):
            pair = source.name(np.sort(rows[[twice[0], rivals[twice[0]]]]))
            raise _overlapping(f"Some blocks overlap, such as those in {pair}.", source)
    # Rows that share a block differ in something, such as their domain. If not, they are repeats.
    if len(rows := np.flatnonzero(shared)):
        firsts = rows[first_alike(np.array([_as_keys(column, rows) for column in cells]))]
        if len(repeats := np.flatnonzero(firsts != rows)) and overlaps == "refuse":
            pair = source.name(np.array([firsts[repeats[0]], rows[repeats[0]]]))
            raise _overlapping(f"Some rows are repeated, such as {pair}.", source)
        settled[rows[repeats]] = 0
    return settled


def _as_keys(column: Cells, rows: Integers) -> Floats:
    """Numbers that are equal where the cells are."""
    cells = column.take(rows.astype(np.int64))
    values = labels_in(cells).codes if cells.values is None else cells.values
    return np.unique(values, return_inverse=True)[1].astype(float)


def _boxes(centres: Floats, sizes: Floats, frame: Floats | None, rounding: Floats) -> BlockIndex:
    if frame is None:
        sizes = np.tile(sizes.min(axis=0) / 3**0.5, (3, 1))
    else:
        centres = transform(frame.T, centres)
    return BlockIndex.of(np.ascontiguousarray(centres), np.ascontiguousarray(sizes), rounding)


def _overlapping(found: str, source: InputSource) -> InputError:
    return InputError(
        "overlapping_blocks",
        f"{found} Their ground would count twice. If rows are repeated, or parents stand beside "
        "their sub-blocks, remove them, or set `overlaps` to `smallest`, which gives the ground to "
        "the smallest block. If domains share the blocks, name their `proportion`. Otherwise check "
        "the sizes, the coordinates and `azimuth`. `all` counts every row as it is.",
        f"{source.pointer}/overlaps",
    )
