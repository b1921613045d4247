"""Where the blocks of a model would lie if they had another size."""

import numpy as np

from orestat.compute.arrays import Floats, Integers, enumerated
from orestat.compute.geometry.blocks import Grid, transform

_MOST_PARTS = 10**6


def part_centres(
    centres: Floats, sizes: Floats, frame: Floats, size: Floats, most: int
) -> tuple[Floats, Integers, Floats]:
    """Cut blocks into equal parts of about a new `size`. A shorter side is left whole.

    It returns the parts' centres, (3, m), the block that each is from, (m,), and the share of that
    block for which each stands, (m,). If there would be more than `most`, each block has as many
    as that allows, at least one, drawn at random with a fixed seed.

    centres, sizes: the blocks', (3, n) and (3, n) or (3, 1), in length units.
    frame: unit vectors along their edges, as the columns of a (3, 3) matrix.
    size: the new size, (3,), in length units; 0 on an axis that the blocks lack.
    """
    count, sizes = centres.shape[1], np.broadcast_to(sizes, centres.shape)
    cuts = np.clip(
        np.ceil(sizes / np.where(size > 0, size, np.inf)[:, None] - 1e-9), 1, _MOST_PARTS
    )
    cuts, each = cuts.astype(int), cuts.prod(axis=0)
    if each.sum() <= most:
        blocks, number = enumerated(each.astype(int))
        along_x, along_y, _ = cuts[:, blocks]
        cells = np.array(
            [number % along_x, number // along_x % along_y, number // along_x // along_y]
        )
    else:
        blocks = np.repeat(np.arange(count), max(most // count, 1))
        cells = np.random.default_rng(0).integers(cuts[:, blocks])
    offsets = ((cells + 0.5) / cuts[:, blocks] - 0.5) * sizes[:, blocks]
    return centres[:, blocks] + transform(frame, offsets), blocks, 1 / np.bincount(blocks)[blocks]


def regridded(points: Floats, weights: Floats, grid: Grid, size: Floats) -> tuple[Floats, Floats]:
    """The cells that hold some `points`, (3, n), in a grid of a new `size`, (3,), with the origin
    and the axes of `grid`. It returns their centres, (3, m), and the sum of the points' `weights`
    in each, (m,). Lengths are in length units."""
    local = transform(grid.frame.T, points - grid.origin[:, None])
    cells = np.floor(local / np.where(size > 0, size, np.inf)[:, None] + 1e-9)
    cells, places = np.unique(cells, axis=1, return_inverse=True)
    centres = grid.origin[:, None] + transform(grid.frame, (cells + 0.5) * size[:, None])
    return centres, np.bincount(places.ravel(), weights).astype(float)
