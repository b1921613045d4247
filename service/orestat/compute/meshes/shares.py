"""The share of each block, or point, that each region is the first to claim.

Where one mesh passes through a block its share is exact (`clipping`). Where several do, each
exact share is scaled by the part of it that rays find to be unclaimed (`rays`). So solids that
meet without overlapping still get exact shares. Where a solid passes through itself, the exact
term counts ground twice or negatively, and the rays correct it.
"""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.kernels.cancelling import checkpoint, stop_flag
from orestat.compute.kernels.jit import inlined, inner, kernel
from orestat.compute.meshes.clipping import MOST_CORNERS, add_polygon, clip_to_outline
from orestat.compute.meshes.outlines import DROP, EXTEND, UNDECIDED, edge_levels
from orestat.compute.meshes.points import MOST_CROSSINGS, too_many_layers, windings_at
from orestat.compute.meshes.rays import RAYS, Rays, cast, measure, share_under_extension
from orestat.compute.meshes.regions import TANGLED, Regions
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
    kept: Floats


class Shares(NamedTuple):
    """What the regions make of each of n blocks or points.

    claimed: (meshes, n), the share that each is the first to claim.
    beyond: (surfaces, n), whether it reaches beyond each surface's outline.
    undecided: (surfaces, n), the share that is kept only because nothing says what lies beyond the
        outline. Where another surface bounds the ground from above, none of these needs to.
    """

    claimed: Floats
    beyond: Flags
    undecided: Floats

    @classmethod
    def none(cls, regions: Regions, count: int) -> "Shares":
        shape = regions.surfaces, count
        return cls(np.zeros((regions.meshes, count)), np.zeros(shape, bool), np.zeros(shape))


def region_shares(regions: Regions, centres: Floats, sizes: Floats) -> Shares:
    """centres, sizes: (3, n), in length units, along the axes of `regions`. A point has sizes of 0.

    It is fastest if blocks above one another are consecutive, from the lowest up.
    """
    points = np.asarray(~sizes.any(axis=0))
    sizes = np.maximum(sizes, (sizes == 0) * _THINNEST * sizes.max(axis=0))
    if len(points) and not points.any():
        return _block_shares(regions, centres, sizes)
    shares = Shares.none(regions, len(points))
    for whole, own in zip(shares, _point_shares(regions, centres[:, points]), strict=True):
        whole[:, points] = own
    if not points.all():
        blocks = _block_shares(regions, centres[:, ~points], sizes[:, ~points])
        for whole, own in zip(shares, blocks, strict=True):
            whole[:, ~points] = own
    return shares


def _point_shares(regions: Regions, points: Floats) -> Shares:
    below, surfaces = regions.below, regions.surfaces
    windings, met = windings_at(regions.tree, regions.meshes, below, points)
    inside = np.vstack([windings.T[:surfaces] > 0, windings.T[surfaces:] != 0])
    beyond = ~met.T[:surfaces]
    for surface, choice in enumerate(regions.beyond):
        rows = beyond[surface]
        if choice == DROP:
            inside[surface, rows] = True
        elif choice == EXTEND:
            over = points[2, rows] - edge_levels(regions.edges, surface, points[:, rows])
            inside[surface, rows] = over > 0 if surface < below else over < 0
    claimed = inside & (np.cumsum(inside, axis=0) == 1)
    kept = claimed[surfaces:].any(axis=0) if regions.meshes > surfaces else ~inside.any(axis=0)
    undecided = beyond & kept & (regions.beyond == UNDECIDED)[:, None]
    undecided[:below] &= beyond[:below].all(axis=0) & (EXTEND not in regions.beyond[:below])
    return Shares(claimed.astype(float), beyond, undecided.astype(float))


def unclaimed_share(shares: Floats) -> Floats:
    """What is left of each block by the regions that have these shares of it."""
    left = 1 - shares.sum(axis=0)
    return np.where(left > NEGLIGIBLE / 2, left, 0)


def _block_shares(regions: Regions, centres: Floats, sizes: Floats) -> Shares:
    meshes, count = regions.meshes, centres.shape[1]
    blocks = np.ascontiguousarray(np.vstack([centres[:2], centres[2] - sizes[2] / 2, sizes]))
    change = np.diff(blocks, axis=1)
    breaks = change[[0, 1, 3, 4, 5]].any(axis=0) | (change[2] < 0)
    starts = np.concatenate([[0], np.flatnonzero(breaks) + 1, [count]])
    for layers in _LAYERS:
        shares = Shares.none(regions, count)
        space = _Workspace(
            np.zeros((MOST_CORNERS, 3)),
            np.zeros((MOST_CORNERS, 3)),
            np.zeros((meshes, count)),
            np.empty(meshes, np.int32),
            np.empty(meshes),
            np.empty(meshes, np.int32),
            np.empty((2, meshes)),
            np.empty(RAYS),
        )
        rays = Rays.with_room(layers * RAYS, regions.surfaces)
        had_room = _share_stacks(regions, blocks, starts, space, rays, stop_flag(), shares)
        checkpoint()
        if had_room:
            return shares
    raise too_many_layers()


@kernel
def _share_stacks(
    regions: Regions,
    blocks: Floats,
    starts: Integers,
    space: _Workspace,
    rays: Rays,
    stop: Flags,
    shares: Shares,
) -> bool:
    """`blocks` has the rows x, y, floor, dx, dy and dz. False if the rays need more room."""
    claimed, areas = shares.claimed, space.areas
    for stack in range(len(starts) - 1):
        first, end = starts[stack], starts[stack + 1]
        x, y, dx, dy = blocks[0, first], blocks[1, first], blocks[3, first], blocks[4, first]
        height = blocks[5, first]
        _mean_windings(regions, blocks, first, end, space, claimed)
        have_rays = short = False
        for mesh in range(regions.surfaces):
            if areas[mesh] >= 1 - NEGLIGIBLE:
                continue
            short = True
            if regions.beyond[mesh] == EXTEND and not have_rays:
                if not cast(regions, x, y, dx, dy, rays):
                    return False
                have_rays = True
        for block in range(first, end):
            if stop[0]:
                return True
            floor = blocks[2, block]
            if short:
                _claim_beyond(regions, areas, rays, block, floor, height, shares)
            left, in_solids, measured = 1.0, 0.0, False
            for mesh in range(regions.meshes):
                share, shell = claimed[mesh, block], space.shells[mesh]
                if left <= 0 or (share <= NEGLIGIBLE and shell != TANGLED):
                    share = 0.0
                elif shell < _NO_SHELL or (left < 1 and share < 1 - NEGLIGIBLE):
                    if not (have_rays or cast(regions, x, y, dx, dy, rays)):
                        return False
                    if not measured:
                        _measure(regions, rays, floor, height, space)
                    have_rays = measured = True
                    if shell == TANGLED:
                        share = _untangled(space.lengths, mesh, height, share)
                    else:
                        share *= _unclaimed(space.lengths, mesh, height, left)
                share = 0.0 if share <= NEGLIGIBLE else left if share > left - NEGLIGIBLE else share
                claimed[mesh, block] = share
                left -= share
                if mesh >= regions.surfaces:
                    in_solids += share
            kept = in_solids if regions.meshes > regions.surfaces else left
            if not short or kept <= NEGLIGIBLE:
                continue
            for mesh in range(regions.surfaces):
                cover = _greatest_cover(regions, areas, mesh)
                if regions.beyond[mesh] != UNDECIDED or cover >= 1 - NEGLIGIBLE:
                    continue
                shares.undecided[mesh, block] = kept
                if cover > NEGLIGIBLE:
                    if not (have_rays or cast(regions, x, y, dx, dy, rays)):
                        return False
                    if not measured:
                        _measure(regions, rays, floor, height, space)
                    have_rays = measured = True
                    shares.undecided[mesh, block] *= _uncovered(regions, rays, space.kept, mesh)
    return True


@inlined
def _measure(regions: Regions, rays: Rays, floor: float, height: float, space: _Workspace) -> None:
    measure(regions, rays, floor, floor + height, space.windings, space.lengths, space.kept)


@inner
def _claim_beyond(
    regions: Regions,
    areas: Floats,
    rays: Rays,
    block: int,
    floor: float,
    height: float,
    shares: Shares,
) -> None:
    """Add what each surface claims of the part of a block that is beyond its outline."""
    for mesh in range(regions.surfaces):
        uncovered = 1 - areas[mesh]
        if uncovered <= NEGLIGIBLE:
            continue
        shares.beyond[mesh, block] = True
        if regions.beyond[mesh] == DROP:
            shares.claimed[mesh, block] += uncovered
        elif regions.beyond[mesh] == EXTEND:
            under = share_under_extension(rays, mesh, floor, height)
            shares.claimed[mesh, block] += uncovered * (
                1 - under if mesh < regions.below else under
            )


@inlined
def _peers(regions: Regions, surface: int) -> range:
    """The surfaces any of which, by covering some ground, spares this one a choice there."""
    below = surface < regions.below
    return range(0 if below else surface, regions.below if below else surface + 1)


@inlined
def _greatest_cover(regions: Regions, areas: Floats, surface: int) -> float:
    """The most of a stack's outline that one of a surface's peers covers."""
    cover = 0.0
    for peer in _peers(regions, surface):
        cover = max(cover, 1.0 if regions.beyond[peer] == EXTEND else areas[peer])
    return cover


@inner
def _uncovered(regions: Regions, rays: Rays, kept: Floats, surface: int) -> float:
    """The part of the rays' kept length that none of a surface's peers covers."""
    whole = uncovered = 0.0
    for ray in range(RAYS):
        covered = False
        for peer in _peers(regions, surface):
            covered |= rays.cover[peer, ray] > 0
        whole += kept[ray]
        if not covered:
            uncovered += kept[ray]
    return uncovered / whole if whole > 0 else 0.0


@inlined
def _untangled(lengths: Floats, mesh: int, height: float, mean_winding: float) -> float:
    """The rays' own share of a block; or the exact one, if they find nothing to correct."""
    if abs(lengths[0, mesh] - lengths[1, mesh]) <= NEGLIGIBLE * height:
        return mean_winding
    return float(lengths[0, mesh] / (RAYS * height))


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
            before = space.shells[mesh]
            if before == _NO_SHELL or shell == TANGLED:
                space.shells[mesh] = shell
            elif before >= 0 and before != shell:
                space.shells[mesh] = _SEVERAL_SHELLS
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
