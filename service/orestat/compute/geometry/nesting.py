"""Small blocks nested in large ones: mining units in panels, and nodes in mining blocks."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from orestat.compute.arrays import Floats, Integers, enumerated
from orestat.compute.geometry.blocks import Grid, cell_indices, unit_lattice
from orestat.compute.geometry.duplicates import first_alike
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.runner import checked_spans


def whole_factors(large: Floats, small: Floats) -> list[int] | None:
    """How many times each of three `small` lengths goes into the `large` one; None unless each
    does so a whole number of times. An axis on which both have no length counts 1.

    >>> whole_factors(np.array([20.0, 10, 0]), np.array([5.0, 10, 0]))
    [4, 1, 1]
    """
    fits = np.where((large == 0) & (small == 0), 1, large / np.where(small > 0, small, np.nan))
    whole = np.allclose(fits, np.maximum(np.rint(fits), 1), rtol=1e-6, atol=0)
    return [round(each) for each in fits] if whole else None


@dataclass(frozen=True)
class Nesting:
    """Two grids with one corner. Along each axis the `fine` one has so many cells, and `factors`
    of them make a coarse cell. Rows, and places within a coarse cell, run x fastest."""

    fine: Integers
    factors: Integers

    @property
    def coarse(self) -> Integers:
        """Coarse cells along each axis. The last may be partly filled."""
        return -(-self.fine // self.factors)

    def owners(self, rows: Integers) -> tuple[Integers, Integers]:
        """For rows of the fine grid, each one's row in the coarse grid and its place there."""
        cells, places = np.divmod(cell_indices(rows, self.fine), self.factors[:, None])
        return _row_of(cells, self.coarse), _row_of(places, np.minimum(self.factors, self.fine))

    def members(self, rows: Integers) -> Integers:
        """The fine rows in some full coarse `rows`, one coarse cell after another."""
        corners = cell_indices(rows, self.coarse) * self.factors[:, None]
        places = cell_indices(np.arange(self.factors.prod()), self.factors)
        return _row_of(corners[:, :, None] + places[:, None], self.fine).ravel()


def _row_of(cells: Integers, counts: Integers) -> Integers:
    return np.asarray(cells[0] + counts[0] * (cells[1] + counts[1] * cells[2]))


def coarser_grid(grid: Grid, size: Floats, factors: Integers) -> tuple[Grid, Integers]:
    """The grid of blocks of `size`, `factors` cells long, and the block that each cell is in."""
    nesting = Nesting(grid.counts, factors)
    coarse = Grid(grid.origin, size, nesting.coarse, grid.frame)
    runs = (np.arange(span.start, span.stop) for span in checked_spans(len(grid)))
    return coarse, np.concatenate([nesting.owners(rows)[0] for rows in runs])


def covered_cells(firsts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """For boxes that reach over so many cells of a grid from their first, both (3, n), each box's
    number once for each of its cells, and that cell's indices, (3, m).

    >>> rows, cells = covered_cells(np.array([[4, 9], [0, 0], [0, 0]]), np.array([[2, 1]] * 3))
    >>> rows.tolist(), cells[0].tolist()
    ([0, 0, 0, 0, 0, 0, 0, 0, 1], [4, 5, 4, 5, 4, 5, 4, 5, 9])
    """
    if counts.max(initial=1) == 1:
        return np.arange(firsts.shape[1]), firsts
    rows, places = enumerated(counts.prod(axis=0))
    return rows, firsts[:, rows] + cell_indices(places, counts[:, rows])


def enclosing_blocks(
    centres: Floats, sizes: Floats, size: Floats
) -> tuple[Floats, Integers, Integers, Floats]:
    """The blocks of one `size` that tile space from the lowest corner of some smaller cells.

    Gives the centres of the blocks that hold any cell, (3, blocks). Then, for each piece into which
    the blocks cut the cells: its cell, its block, and its share of the cell.

    centres, sizes: the cells', (3, n) and (3, n) or (3, 1), in length units. Points have size 0.
    """
    step = np.where(size > 0, size, 1)[:, None]
    corner = (centres - sizes / 2).min(axis=1, keepdims=True)
    # Files round, so a cell that reaches this little into a block is taken to stop at its face.
    half = 0.495 * sizes
    firsts = np.floor((centres - half - corner) / step + 1e-9)
    counts = (np.floor((centres + half - corner) / step + 1e-9) - firsts).astype(int) + 1
    cells, steps = covered_cells(np.zeros_like(counts), counts)
    places = firsts[:, cells] + steps
    shares = np.ones(len(cells))
    for axis in np.flatnonzero(counts.max(axis=1) > 1):
        lengths = np.broadcast_to(sizes[axis], counts[axis].shape)
        face = corner[axis] + (firsts[axis] + 1) * step[axis]
        beyond = (centres[axis] + lengths / 2 - face) / np.where(lengths > 0, lengths, 1)
        beyond = np.where(counts[axis] > 1, beyond, 0)[cells]
        shares *= np.where(steps[axis] > 0, beyond, 1 - beyond)
    first = first_alike(places)
    occupied = np.flatnonzero(first == np.arange(len(first)))
    occupied = occupied[np.lexsort(places[:, occupied])]
    numbers = np.empty_like(first)
    numbers[occupied] = np.arange(len(occupied))
    return corner + (places[:, occupied] + 0.5) * size[:, None], cells, numbers[first], shares


def lattice_cell(points: Floats, block: Floats) -> Floats | None:
    """The cell, (3,), that each of some `points`, (3, n), stands for, if they are the nodes of a
    grid whose cells fit a whole number of times into a `block`. None for scattered points.

    On an axis along which all are level, the cell is as long as the block.
    """
    cell = block.copy()
    places: Floats = np.zeros(points.shape)
    offsets = points - points.min(axis=1, keepdims=True)
    for axis in np.flatnonzero(block):
        checkpoint()
        gaps = np.diff(np.unique(offsets[axis]))
        if len(gaps := gaps[gaps > 1e-3 * block[axis]]):
            cell[axis] /= max(np.rint(block[axis] / gaps.min()), 1)
        places[axis] = np.rint(offsets[axis] / cell[axis])
    if np.abs(offsets - places * cell[:, None]).max() > 0.01 * cell[cell > 0].min():
        return None
    # Scattered points with rounded coordinates lie on a grid too, but few have a neighbour on it.
    places = places[:, first_alike(places) == np.arange(places.shape[1])]
    has_neighbour = np.zeros(len(places.T), np.bool_)
    for axis in np.flatnonzero(block):
        checkpoint()
        order = np.lexsort(np.roll(places, -axis, axis=0))
        beside = np.abs(np.diff(places[:, order], axis=1)).sum(axis=0) == 1
        has_neighbour[order[1:][beside]] = has_neighbour[order[:-1][beside]] = True
        if has_neighbour.mean() >= 0.75:
            return cell
    return None


def inner_centres(centres: Floats, sizes: Floats, frame: Floats, counts: Integers) -> Floats:
    """The centres of the equal parts of blocks, as (3, blocks × parts), one block after another.

    The blocks have `centres`, (3, n), `sizes`, (3, n) or (3, 1), and edges along the columns of
    `frame`. `counts` are the parts along each edge.
    """
    lags = np.einsum("ij,jp,ju->ipu", frame, sizes, unit_lattice(counts))
    return np.asarray((centres[:, :, None] + lags).reshape(3, -1))


def representative_counts(large: Floats, small: Floats, most: int) -> Integers:
    """About as many parts along each axis as blocks of size `small` would make of one of size
    `large`, but not over `most` in all."""
    fits = np.where(small > 0, large / np.maximum(small, 1e-300), np.inf)
    counts = np.where(large > 0, np.clip(np.rint(fits), 1, most), 1).astype(int)
    while counts.prod() > most:
        counts[counts.argmax()] -= 1
    return counts


def averaging(
    owners: Integers, nodes: Integers, tonnes: Floats, shape: tuple[int, int]
) -> csr_array:
    """The matrix, of `shape` (blocks, nodes), that gives a block the grade Σtᵢzᵢ/Σtᵢ of its nodes.

    owners, nodes, tonnes: each piece's block, its node, and tᵢ. One of no tonnes has no entry.
    """
    kept = np.flatnonzero(tonnes > 0)
    held = np.bincount(owners[kept], tonnes[kept], shape[0])
    checkpoint()
    shares = tonnes[kept] / held[owners[kept]]
    checkpoint()
    return csr_array((shares, (owners[kept], nodes[kept])), shape)
