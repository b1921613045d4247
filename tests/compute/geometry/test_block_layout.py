"""Overlaps and turned grids, against sums over a fine lattice and against the true angle."""

import numpy as np
import pytest

from orestat.compute.geometry.nesting import enclosing_blocks
from orestat.compute.geometry.overlaps import BlockIndex, HeapedBlocksError
from orestat.compute.geometry.rotation import turn
from orestat.compute.geometry.turned_grid import grid_azimuth, grid_dips


def common_volumes(centres, sizes, others, other_sizes):
    lows = np.maximum((centres - sizes / 2)[:, :, None], (others - other_sizes / 2)[:, None])
    highs = np.minimum((centres + sizes / 2)[:, :, None], (others + other_sizes / 2)[:, None])
    return np.maximum(highs - lows, 0).prod(axis=0)


@pytest.mark.parametrize("seed", range(5))
def test_what_is_taken_is_the_sum_over_every_pair(seed):
    random = np.random.default_rng(seed)
    sizes = random.choice([1.0, 2, 3, 12], (3, 400), p=[0.5, 0.3, 0.19, 0.01])
    centres, shares = random.integers(0, 16, (3, 400)) + sizes / 2, random.uniform(0, 0.3, 400)
    volumes = sizes.prod(axis=0)
    rank = np.lexsort((np.arange(400), volumes)).argsort()
    common = common_volumes(centres, sizes, centres, sizes) * (rank[None] < rank[:, None])
    same_block = (common == volumes[None]) & (common == volumes[:, None])
    reach = random.uniform(0, 0.3, 400)
    taken, rivals = BlockIndex.of(centres, sizes).taken(shares, reach)
    claimed = (common * np.where(same_block, shares, reach)).sum(axis=1)
    assert taken == pytest.approx(np.minimum(claimed / volumes, 1))
    assert np.array_equal(rivals >= 0, taken > 0)


@pytest.mark.parametrize("seed", range(5))
def test_nested_blocks_given_to_the_smallest_fill_their_union_once(seed):
    random = np.random.default_rng(seed)
    sides = random.choice([1, 2, 4, 8], 300, p=[0.6, 0.3, 0.08, 0.02])
    corners = random.integers(0, 16, (3, 300)) // sides * sides
    filled = np.zeros((16, 16, 16), bool)
    for (x, y, z), side in zip(corners.T, sides, strict=True):
        filled[x : x + side, y : y + side, z : z + side] = True
    index = BlockIndex.of(corners + sides / 2, np.tile(sides * 1.0, (3, 1)))
    assert index.given_to_the_smallest(np.ones(300)) @ sides**3 == pytest.approx(filled.sum())


def test_a_heap_of_blocks_is_given_up_on():
    index = BlockIndex.of(np.zeros((3, 20_000)), np.ones((3, 20_000)))
    with pytest.raises(HeapedBlocksError):
        index.taken(np.full(20_000, 1e-9))


@pytest.mark.parametrize("seed", range(20))
def test_a_turned_grid_is_found_from_rounded_centres(seed):
    random = np.random.default_rng(seed)
    size = np.array([[10.0, 10, 5], [25, 10, 5], [5, 12.5, 10]][seed % 3])[:, None]
    azimuth = round(random.uniform(0, 360), seed % 4) if seed else 0
    cells = np.indices((60, 40, 2)).reshape(3, -1)
    cells = random.permutation(cells[:, random.random(cells.shape[1]) < 0.4], axis=1)
    centres = (turn(2, -azimuth) @ (cells * size) + [[431_000], [6_518_000], [0]]).round(2)
    sizes, period = np.broadcast_to(size, centres.shape), 180 if seed % 3 else 90
    assert grid_azimuth(centres, sizes) == pytest.approx(azimuth % period, abs=0.006)
    assert not grid_dips(centres, sizes)


def test_oblong_sub_blocks_tell_the_first_side_of_square_parents():
    parents = 10.0 * (np.indices((4, 4, 1)).reshape(3, -1) + 0.5)
    halves = [[5], [10], [10]] * (np.indices((8, 4, 1)).reshape(3, -1) + 0.5) + [[0], [0], [10]]
    sizes = np.repeat([[10.0, 5], [10, 10], [10, 10]], [16, 32], axis=1)
    assert grid_azimuth(turn(2, -120) @ np.hstack([parents, halves]), sizes) == pytest.approx(120)


@pytest.mark.parametrize("span", [30, 1000])
def test_scattered_blocks_lie_on_no_grid(span):
    centres = np.random.default_rng(0).uniform(0, span, (3, 2000))
    sizes = np.full(centres.shape, 10.0)
    assert (grid_azimuth(centres, sizes), grid_dips(centres, sizes)) == (None, False)


def test_cells_are_shared_among_blocks_by_their_common_volume():
    cells = (np.indices((7, 5, 3)).reshape(3, -1) + 0.5) * (size := np.array([[4.0], [3], [5]]))
    block = np.array([10.0, 5, 7])
    centres, cut, owners, shares = enclosing_blocks(cells, size, block)
    found = np.zeros((cells.shape[1], centres.shape[1]))
    found[cut, owners] = shares * size.prod()
    sizes = np.broadcast_to(size, cells.shape)
    assert found == pytest.approx(common_volumes(cells, sizes, centres, block[:, None]))
