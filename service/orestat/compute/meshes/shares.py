"""The share of each block, or point, that each region is the first to claim.

Where one mesh passes through a block its share is exact (`clipping`). Where several do, each
exact share is scaled by the part of it that rays find to be unclaimed (`rays`). So solids that
meet without overlapping still get exact shares.
"""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.kernels.cancelling import checkpoint, stop_flag
from orestat.compute.kernels.jit import inlined, inner, kernel
from orestat.compute.meshes.clipping import MOST_CORNERS, add_polygon, clip_to_outline
from orestat.compute.meshes.points import MOST_CROSSINGS, too_many_layers, windings_at
from orestat.compute.meshes.rays import RAYS, Rays, cast, measure
from orestat.compute.meshes.regions import Regions
from orestat.compute.meshes.tree import leaf_triangles, next_leaf

# A share this close to 0 or 1 is round-off, and is taken as 0 or 1.
NEGLIGIBLE = 1e-6
# A side of no length is given this share of the block's longest.
_THINNEST = 1e-4
# The crossings of a ray for which room is made, in turn.
_LAYERS = (16, 128, MOST_CROSSINGS)
_NO_SHELL, _SEVERAL_SHELLS = -1, -2


class _Workspace(NamedTuple):
    """Scratch arrays. `steps` is (meshes, blocks); `shells` and `areas` describe one stack."""

    polygon: Floats
    spare: Floats
    steps: Floats
    shells: Integers
    areas: Floats
    windings: Integers
    lengths: Floats


def region_shares(regions: Regions, centres: Floats, sizes: Floats) -> tuple[Floats, Flags]:
    """The shares, (meshes, n), and which blocks reach beyond each surface's outline, (surfaces, n).

    centres, sizes: (3, n), in length units, along the axes of `regions`. A point has sizes of 0.
        It is fastest if blocks above one another are consecutive, from the lowest up.
    """
    shares = np.zeros((regions.meshes, centres.shape[1]))
    beyond = np.zeros((regions.surfaces, centres.shape[1]), bool)
    points = ~sizes.any(axis=0)
    if points.any():
        windings, met = windings_at(regions.tree, regions.meshes, regions.below, centres[:, points])
        shares[:, points] = ((windings > 0) & (np.cumsum(windings > 0, axis=1) == 1)).T
        beyond[:, points] = ~met.T[: regions.surfaces]
    if not points.all():
        blocks = ~points if points.any() else slice(None)
        sizes = np.maximum(
            sizes[:, blocks], (sizes[:, blocks] == 0) * _THINNEST * sizes[:, blocks].max(axis=0)
        )
        shares[:, blocks], beyond[:, blocks] = _block_shares(regions, centres[:, blocks], sizes)
    return shares, beyond


def unclaimed_share(shares: Floats) -> Floats:
    """What is left of each block by the regions that have these shares of it."""
    left = 1 - shares.sum(axis=0)
    return np.where(left > NEGLIGIBLE / 2, left, 0)


def _block_shares(regions: Regions, centres: Floats, sizes: Floats) -> tuple[Floats, Flags]:
    meshes, count = regions.meshes, centres.shape[1]
    blocks = np.ascontiguousarray(np.vstack([centres[:2], centres[2] - sizes[2] / 2, sizes]))
    change = np.diff(blocks, axis=1)
    breaks = change[[0, 1, 3, 4, 5]].any(axis=0) | (change[2] < 0)
    starts = np.concatenate([[0], np.flatnonzero(breaks) + 1, [count]])
    for layers in _LAYERS:
        shares, beyond = np.zeros((meshes, count)), np.zeros((regions.surfaces, count), bool)
        space = _Workspace(
            np.zeros((MOST_CORNERS, 3)),
            np.zeros((MOST_CORNERS, 3)),
            np.zeros((meshes, count)),
            np.empty(meshes, np.int32),
            np.empty(meshes),
            np.empty(meshes, np.int32),
            np.empty((2, meshes)),
        )
        rays = Rays.with_room(layers * RAYS)
        had_room = _share_stacks(regions, blocks, starts, space, rays, stop_flag(), shares, beyond)
        checkpoint()
        if had_room:
            return shares, beyond
    raise too_many_layers()


@kernel
def _share_stacks(
    regions: Regions,
    blocks: Floats,
    starts: Integers,
    space: _Workspace,
    rays: Rays,
    stop: Flags,
    shares: Floats,
    beyond: Flags,
) -> bool:
    """`blocks` has the rows x, y, floor, dx, dy and dz. False if the rays need more room."""
    for stack in range(len(starts) - 1):
        first, end = starts[stack], starts[stack + 1]
        x, y, dx, dy = blocks[0, first], blocks[1, first], blocks[3, first], blocks[4, first]
        _mean_windings(regions, blocks, first, end, space, shares)
        have_rays = False
        for block in range(first, end):
            if stop[0]:
                return True
            for mesh in range(regions.surfaces):
                beyond[mesh, block] = space.areas[mesh] < 1 - NEGLIGIBLE
            left, measured = 1.0, False
            for mesh in range(regions.meshes):
                share, simple = shares[mesh, block], space.shells[mesh] != _SEVERAL_SHELLS
                if not (share > NEGLIGIBLE and left > 0):
                    share = 0.0
                elif not simple or (left < 1 and share < 1 - NEGLIGIBLE):
                    if not (have_rays or cast(regions, x, y, dx, dy, rays)):
                        return False
                    if not measured:
                        floor, roof = blocks[2, block], blocks[2, block] + blocks[5, block]
                        measure(regions, rays, floor, roof, space.windings, space.lengths)
                    have_rays = measured = True
                    share *= _unclaimed(space.lengths, mesh, blocks[5, block], left)
                share = 0.0 if share <= NEGLIGIBLE else left if share > left - NEGLIGIBLE else share
                shares[mesh, block] = share
                left -= share
    return True


@inlined
def _unclaimed(lengths: Floats, mesh: int, height: float, left: float) -> float:
    """The part of a region that is its own. If the rays missed it, that of the whole block."""
    if lengths[1, mesh] > NEGLIGIBLE * height:
        return min(float(lengths[0, mesh] / lengths[1, mesh]), 1.0)
    return left


@inner
def _mean_windings(
    regions: Regions, blocks: Floats, first: int, end: int, space: _Workspace, means: Floats
) -> None:
    """Each mesh's mean winding number in the blocks of a stack."""
    tree, polygon, floors = regions.tree, space.polygon, blocks[2, first:end]
    x, y, dx, dy = blocks[0, first], blocks[1, first], blocks[3, first], blocks[4, first]
    for mesh in range(regions.meshes):
        space.shells[mesh], space.areas[mesh] = _NO_SHELL, 0
    x0, y0, x1, y1 = x - dx / 2, y - dy / 2, x + dx / 2, y + dy / 2
    leaf = next_leaf(tree.boxes, 0, x0, y0, x1, y1)
    while leaf:
        for triangle in leaf_triangles(tree, leaf):
            mesh, shell = tree.meshes[triangle], tree.shells[triangle]
            levels = tree.corners[triangle, :, 2]
            if mesh >= regions.surfaces and max(levels[0], levels[1], levels[2]) < floors[0]:
                continue
            for corner in range(3):
                polygon[corner, 0] = (tree.corners[triangle, corner, 0] - x) / dx
                polygon[corner, 1] = (tree.corners[triangle, corner, 1] - y) / dy
                polygon[corner, 2] = tree.corners[triangle, corner, 2]
            corners = clip_to_outline(polygon, space.spare)
            if corners < 3:
                continue
            alone = space.shells[mesh] == _NO_SHELL or space.shells[mesh] == shell
            space.shells[mesh] = shell if alone else _SEVERAL_SHELLS
            own, steps = means[mesh, first:end], space.steps[mesh, first:end]
            space.areas[mesh] += add_polygon(
                polygon, corners, floors, blocks[5, first], own, steps, space.spare
            )
        leaf = next_leaf(tree.boxes, leaf, x0, y0, x1, y1)
    for mesh in range(regions.meshes):
        overhead = 0.0
        for block in range(end - 1, first - 1, -1):
            overhead += space.steps[mesh, block]
            mean = means[mesh, block] + overhead
            means[mesh, block] = space.areas[mesh] - mean if mesh < regions.below else mean
