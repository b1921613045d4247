"""Ground beyond a surface's outline, against closed forms and a search of every edge."""

import numpy as np
import pytest

from orestat.compute.meshes.outlines import DROP, EXTEND, KEEP, UNDECIDED, edge_levels, edge_tree
from orestat.compute.meshes.regions import Regions
from orestat.compute.meshes.shares import region_shares
from tests.compute.meshes.test_shares import CENTRES, mesh_of
from tests.solids import arrays, box, sheet

SIZES = np.full(CENTRES.shape, 10.0)


def shares(beyond, below=(), above=(), solids=(), centres=CENTRES, sizes=SIZES):
    groups = ([mesh_of(*mesh) for mesh in group] for group in (below, above, solids))
    return region_shares(Regions.of(*groups, np.eye(3), beyond), centres, sizes)


def slope(x, y):
    return 9 + 0.5 * x + 0.3 * y


def test_the_nearest_edge_is_that_of_a_search_of_them_all():
    random = np.random.default_rng(0)
    starts = random.uniform(0, 100, (2, 150, 1, 3))
    edges = starts + random.uniform(-5, 5, (2, 150, 2, 3))
    points = random.uniform(-100, 200, (3, 200))
    start, run = edges[1, :, 0], edges[1, :, 1] - edges[1, :, 0]
    along = np.vecdot(points.T[:, None, :2] - start[:, :2], run[:, :2])
    nearest = start + (along / np.vecdot(run[:, :2], run[:, :2])).clip(0, 1)[..., None] * run
    best = np.linalg.norm(nearest[..., :2] - points.T[:, None, :2], axis=2).argmin(axis=1)
    assert edge_levels(edge_tree([*edges]), 1, points) == pytest.approx(
        nearest[range(200), best, 2]
    )


@pytest.mark.parametrize("side", ["below", "above"])
@pytest.mark.parametrize("choice", [KEEP, DROP, EXTEND])
def test_each_choice_gives_the_ground_that_fine_columns_do(side, choice):
    surface = {side: [sheet([7, 15, 23], [12, 26], slope)]}
    x, y = np.mgrid[0.025:40:0.05, 0.025:40:0.05]
    level = slope(x.clip(7, 23), y.clip(12, 26))
    beyond = (x != x.clip(7, 23)) | (y != y.clip(12, 26))
    under = ((level[..., None] - np.arange(0, 40, 10)) / 10).clip(0, 1)
    kept = under if side == "below" else 1 - under
    if choice != EXTEND:
        kept[beyond] = choice == KEEP

    def in_blocks(fine):
        return fine.reshape(4, 200, 4, 200, 4).mean(axis=(1, 3)).ravel()

    found = shares([choice], **surface)
    assert 1 - found.claimed[0] == pytest.approx(in_blocks(kept), abs=0.003)
    assert not found.undecided.any()
    wall = arrays(box([-1, 3, -1], [33, 41, 41]))
    in_wall = in_blocks(kept * ((x < 33) & (y > 3))[..., None])
    assert shares([choice], solids=[wall], **surface).claimed[1] == pytest.approx(in_wall, abs=0.01)

    points = np.random.default_rng(1).uniform(0, 40, (3, 500))
    x, y, z = points
    kept = (z < slope(x.clip(7, 23), y.clip(12, 26))) == (side == "below")
    if choice != EXTEND:
        kept[(x != x.clip(7, 23)) | (y != y.clip(12, 26))] = choice == KEEP
    found = shares([choice], centres=points, sizes=0 * points, **surface)
    assert np.array_equal(found.claimed[0] == 0, kept)


def test_only_kept_ground_that_no_topography_covers_is_undecided():
    west, east, far_east = (
        sheet(x, [0, 40], lambda x, y: 30) for x in ([0, 14], [14, 33], [14, 40])
    )

    def undecided(choices, **meshes):
        blocks = shares(choices, **meshes).undecided.sum(axis=1) * 1000
        points = np.mgrid[0.5:40, 2.5:40:5, 2.5:40:5].reshape(3, -1)
        found = shares(choices, centres=points, sizes=0 * points, **meshes)
        assert found.undecided.sum(axis=1) * 25 == pytest.approx(blocks, rel=0.01)
        return blocks

    open_choices = [UNDECIDED] * 2
    assert undecided(open_choices, below=[west, far_east]).tolist() == [0, 0]
    assert undecided(open_choices, below=[west, east]) == pytest.approx([11_200] * 2, rel=0.01)
    assert undecided([KEEP, UNDECIDED], below=[west, east]) == pytest.approx([0, 11_200], rel=0.01)
    assert undecided([EXTEND, UNDECIDED], below=[west, east]).tolist() == [0, 0]
    # The solid ends in a block that the outline passes through, but within the outline.
    assert undecided([UNDECIDED], below=[west], solids=[arrays(box([0] * 3, [13] * 3))]) == 0
    pit = sheet([0, 14], [0, 40], lambda x, y: 10)
    found = undecided([EXTEND, UNDECIDED], below=[west], above=[pit])
    assert found == pytest.approx([0, 26 * 40 * 30], rel=0.01)
