"""Blocks of one model that claim the same ground, as a parent does beside its sub-blocks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.nesting import covered_cells
from orestat.compute.kernels.cancelling import checkpoint, stop_flag
from orestat.compute.kernels.jit import kernel

# Files round centres and sizes. So blocks overlap only if they still do when each face is moved in
# by this share of the block's own length, and this share of the model's usual one.
_OWN_MARGIN, _USUAL_MARGIN = 0.02, 0.005
# Coarse rounding excuses an overlap too, but never of more than this share of a block.
_MOST_ROUNDING = 0.3
_MOST_CELLS = 2**20  # along each axis, so that a cell's number fits in 64 bits
_PAIRS_FOR_A_BLOCK = 64
_SLAB_BLOCKS = 2**19
# Beyond this many comparisons for each block, the rows are heaped up, and are no block model.
_MOST_PAIRS_FOR_A_BLOCK = 4096


class HeapedBlocksError(Exception):
    """So many blocks lie at one place that comparing them would take too long. One is `row`."""

    def __init__(self, row: int) -> None:
        self.row = row


def slabs(centres: Floats, sizes: Floats, chosen: Flags) -> Iterator[tuple[Integers, Flags]]:
    """The `chosen` blocks, a slice of the model at a time, so that an index of each stays small.

    Gives the rows of a slice and of all that may touch it, in order, and which are its own.

    centres, sizes: (3, n), in length units. The blocks may be turned.
    """
    count = int(chosen.sum())
    if count <= _SLAB_BLOCKS:
        yield from [(np.flatnonzero(chosen), np.ones(count, bool))] if count else ()
        return
    some = centres[:, np.flatnonzero(chosen)[:: count // 10_000 + 1]]
    axis = int(np.ptp(some, axis=1).argmax())
    shares = np.linspace(0, 1, -(-count // _SLAB_BLOCKS) + 1)[1:-1]
    edges = [-np.inf, *np.unique(np.quantile(some[axis], shares)), np.inf]
    along, reach = centres[axis], 2 * sizes.max(initial=0, where=chosen)
    for low, high in pairwise(edges):
        checkpoint()
        rows = np.flatnonzero(chosen & (along >= low - reach) & (along < high + reach))
        if len(rows):
            yield rows, (along[rows] >= low) & (along[rows] < high)


@dataclass(frozen=True)
class BlockIndex:
    """Blocks, filed under each cell of a coarse grid that they reach into.

    centres, sizes: (3, n) along the blocks' own axes, in length units. All are finite, and the
        sizes are above 0.
    """

    centres: Floats
    sizes: Floats
    margins: Floats
    # How far rounding may have moved two centres towards each other, along each axis.
    rounding: Floats
    # Each block's first cell along each axis, (3, n).
    firsts: Integers
    # The blocks of each cell, one cell after another, and that cell's number.
    rows: Integers
    cells: Integers

    @classmethod
    def of(cls, centres: Floats, sizes: Floats, rounding: Floats | float = 0) -> "BlockIndex":
        usual = np.median(sizes[:, :: max(sizes.shape[1] // 1000, 1)], axis=1)
        margins = _USUAL_MARGIN * usual
        smallest_cell = (np.ptp(centres, axis=1) + 4 * sizes.max(axis=1)) / (_MOST_CELLS - 4)
        cell = np.maximum(sizes.max(axis=1), smallest_cell)
        index = cls._filed(centres, sizes, margins, cell)
        assert index is not None
        # Cells of the parents' size may hold thousands of sub-blocks, each compared with the rest.
        while index._pairs() > _PAIRS_FOR_A_BLOCK * len(index.rows):
            halved = cell / 2 >= np.maximum(usual, smallest_cell)
            cell = np.where(halved, cell / 2, cell)
            finer = cls._filed(centres, sizes, margins, cell, most=4) if halved.any() else None
            if finer is None:
                break
            index = finer
        return replace(index, rounding=np.full(3, rounding, float))

    @classmethod
    def _filed(
        cls, centres: Floats, sizes: Floats, margins: Floats, cell: Floats, most: int = 8
    ) -> "BlockIndex | None":
        """None if a block would be filed over `most` times, on average."""
        firsts, counts = np.empty((2, *centres.shape), np.int32)
        for axis in range(3):
            checkpoint()
            largest = sizes[axis].argmax()
            corner = centres[axis, largest] - sizes[axis, largest] / 2
            half = np.maximum((0.5 - _OWN_MARGIN) * sizes[axis] - margins[axis], 0)
            low = np.floor((centres[axis] - half - corner) / cell[axis])
            counts[axis] = np.floor((centres[axis] + half - corner) / cell[axis]) - low + 1
            firsts[axis] = low - low.min()
        if counts.prod(axis=0, dtype=float).mean() > most:
            return None
        rows, places = covered_cells(firsts, counts)
        cells = places[2].astype(np.int64)
        for axis in (1, 0):
            cells *= _MOST_CELLS
            cells += places[axis]
        checkpoint()
        order = np.argsort(cells, kind="stable")
        checkpoint()
        return cls(centres, sizes, margins, np.zeros(3), firsts, rows[order], cells[order])

    def _pairs(self) -> float:
        ends = np.flatnonzero(np.diff(self.cells, prepend=-1, append=-1))
        return float(np.square(np.diff(ends), dtype=float).sum())

    def taken(self, proportions: Floats, reach: Floats | None = None) -> tuple[Floats, Integers]:
        """The share of each block that smaller blocks hold, and one of those; −1 if there is none.

            takenᵢ = min(Σ pⱼ·Vᵢⱼ / Vᵢ, 1)

        Vᵢ is a block's volume, and Vᵢⱼ what it has in common with block j, which is smaller, or
        as large and earlier. Only rows for the very same block can share it by their proportions:
        any other j that counts at all claims its whole box, and pⱼ is then its `reach`.

        proportions: p, the share of each block that counts, (n,).
        reach: the share of each block's box that is its own to claim, (n,). By default, all.
        """
        shares = proportions, np.where(proportions > 0, 1.0 if reach is None else reach, 0)
        taken, rivals = np.zeros(len(proportions)), np.full(len(proportions), -1)
        allowed = _MOST_PAIRS_FOR_A_BLOCK * (len(self.rows) + 2**14)
        boxes = self.centres, self.sizes, self.margins, self.rounding, self.firsts
        heaped = _sum_taken(
            boxes, self.rows, self.cells, shares, allowed, stop_flag(), taken, rivals
        )
        checkpoint()
        if heaped >= 0:
            raise HeapedBlocksError(heaped)
        return np.minimum(taken, 1), rivals

    def given_to_the_smallest(self, proportions: Floats) -> Floats:
        """The proportions, if ground that blocks share belongs to the smallest of them."""
        settled = proportions
        reach = np.ones(len(proportions))
        # Each round settles one more level of blocks within blocks.
        for _ in range(16):
            taken, _ = self.taken(settled, reach)
            before = settled, reach
            settled, reach = np.minimum(proportions, 1 - taken), 1 - taken
            if np.allclose((settled, reach), before, rtol=0, atol=1e-12):
                break
        return np.where(settled < np.minimum(proportions, 1e-6), 0, settled)


@kernel
def _sum_taken(
    boxes: tuple[Floats, Floats, Floats, Floats, Integers],
    rows: Integers,
    cells: Integers,
    shares: tuple[Floats, Floats],
    allowed: int,
    stop: Flags,
    taken: Floats,
    rivals: Integers,
) -> int:
    """Gives −1, or the block at which the `allowed` comparisons ran out."""
    centres, sizes, margins, rounding, firsts = boxes
    proportions, reach = shares
    start = 0
    end = 0
    for entry in range(len(rows)):
        if entry == end:
            start = entry
            while end < len(rows) and cells[end] == cells[start]:
                end += 1
        own = rows[entry]
        if stop[0] or allowed < 0:
            return int(own)
        volume = sizes[0, own] * sizes[1, own] * sizes[2, own]
        for other in rows[start:end]:
            allowed -= 1
            if taken[own] >= 1:
                break
            ratio = sizes[0, other] * sizes[1, other] * sizes[2, other] / volume
            if ratio > 1 + 1e-6 or (ratio >= 1 - 1e-6 and other >= own):
                continue
            common = 1.0
            same_block = ratio >= 1 - 1e-6
            # A pair may meet in several cells, and is counted in the first of them.
            first_cell = 0
            for axis in range(2, -1, -1):
                both = sizes[axis, own] + sizes[axis, other]
                length = both / 2 - abs(centres[axis, own] - centres[axis, other])
                shorter = min(sizes[axis, own], sizes[axis, other])
                excused = min(rounding[axis], _MOST_ROUNDING * shorter)
                if length <= max(_OWN_MARGIN * both + 2 * margins[axis], excused):
                    common = 0.0
                    break
                common *= min(length, shorter)
                same_block = same_block and length >= (1 - _OWN_MARGIN) * both / 2
                first_cell = first_cell * _MOST_CELLS + max(firsts[axis, own], firsts[axis, other])
            if common > 0 and first_cell == cells[entry]:
                taken[own] += proportions[other] if same_block else reach[other] * common / volume
                rivals[own] = other
    return -1
