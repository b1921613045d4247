"""Vertical rays through a stack of blocks, which find how much of one region others have claimed.

Lengths along a ray are exact, so only the plan is sampled.
"""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.jit import inlined, inner
from orestat.compute.meshes.outlines import DROP, EXTEND, edge_level
from orestat.compute.meshes.regions import Regions
from orestat.compute.meshes.tree import crossing, leaf_triangles, next_leaf

SIDE = 32
RAYS = SIDE * SIDE
# An extended surface is found at the corners of this many cells each way, and interpolated.
_CELLS = 4


class Rays(NamedTuple):
    """The rays' places in an outline from −½ to ½, and room for what they cross.

    Each ray's crossings are a linked list from the highest down: it starts at `first`, goes on by
    `following`, and ends at −1. A crossing has a level, a mesh, and 1 or −1 as its triangle faces.

    cover: (surfaces, RAYS), above 0 where a ray is within a surface's outline.
    extended: (surfaces, RAYS), the level at which an extended surface would cut each ray.
    lattice, last_edges: scratch for finding those levels.
    """

    places: Floats
    first: Integers
    following: Integers
    levels: Floats
    meshes: Integers
    facing: Integers
    cover: Integers
    extended: Floats
    lattice: Floats
    last_edges: Integers

    @classmethod
    def with_room(cls, crossings: int, surfaces: int) -> "Rays":
        following, meshes, facing = np.empty((3, crossings), np.int32)
        return cls(
            _PLACES,
            np.empty(RAYS, np.int32),
            following,
            np.empty(crossings),
            meshes,
            facing,
            np.empty((surfaces, RAYS), np.int32),
            np.empty((surfaces, RAYS)),
            np.empty((_CELLS + 1, _CELLS + 1)),
            np.full(surfaces, -1, np.int32),
        )


def _multi_jittered() -> Floats:
    """A place, (2, RAYS), in each of SIDE × SIDE cells, such that each of RAYS strips along either
    axis has one too. A wall along an axis is then found to within half a strip."""
    random, cells = np.random.default_rng(0), np.tile(np.arange(SIDE), (SIDE, 1))
    x = cells * SIDE + random.permuted(cells.T, axis=0)
    y = cells.T * SIDE + random.permuted(cells, axis=1)
    return np.asarray((np.array([x.ravel(), y.ravel()]) + 0.5) / RAYS - 0.5)


_PLACES = _multi_jittered()


@inlined
def _cells(corners: Floats, triangle: int, axis: int, centre: float, size: float) -> range:
    """The rows or columns of rays that may meet a triangle."""
    a, b, c = corners[triangle, 0, axis], corners[triangle, 1, axis], corners[triangle, 2, axis]
    low = min(max((min(a, b, c) - centre) / size + 0.5, 0.0), 1.0)
    high = min(max((max(a, b, c) - centre) / size + 0.5, -1.0), 1.0)
    return range(int(low * SIDE), min(int(high * SIDE + 1), SIDE))


@inner
def cast(regions: Regions, x: float, y: float, dx: float, dy: float, rays: Rays) -> bool:
    """Find the crossings in the outline centred on x, y. False if there is no room for them."""
    tree, used = regions.tree, 0
    for ray in range(RAYS):
        rays.first[ray] = -1
    for surface in range(regions.surfaces):
        for ray in range(RAYS):
            rays.cover[surface, ray] = 0
    x0, y0, x1, y1 = x - dx / 2, y - dy / 2, x + dx / 2, y + dy / 2
    leaf = next_leaf(tree.boxes, 0, x0, y0, x1, y1)
    while leaf:
        for triangle in leaf_triangles(tree, leaf):
            for row in _cells(tree.corners, triangle, 1, y, dy):
                for column in _cells(tree.corners, triangle, 0, x, dx):
                    ray = row * SIDE + column
                    east, north = x + dx * rays.places[0, ray], y + dy * rays.places[1, ray]
                    facing, level = crossing(tree.corners, triangle, east, north)
                    if not facing:
                        continue
                    if used == len(rays.levels):
                        return False
                    mesh = tree.meshes[triangle]
                    if mesh < regions.surfaces:
                        rays.cover[mesh, ray] += facing
                    _insert(rays, ray, used, level, mesh, facing)
                    used += 1
        leaf = next_leaf(tree.boxes, leaf, x0, y0, x1, y1)
    for surface in range(regions.surfaces):
        choice = regions.beyond[surface]
        if choice not in (DROP, EXTEND):
            continue
        if choice == EXTEND:
            _extend(regions, surface, x0, y0, dx, dy, rays)
        # A surface claims a whole ray by crossing it infinitely far away.
        far = -np.inf if surface < regions.below else np.inf
        for ray in range(RAYS):
            if rays.cover[surface, ray] > 0:
                continue
            if used == len(rays.levels):
                return False
            level = rays.extended[surface, ray] if choice == EXTEND else far
            _insert(rays, ray, used, level, surface, 1)
            used += 1
    return True


@inner
def _extend(
    regions: Regions, surface: int, x0: float, y0: float, dx: float, dy: float, rays: Rays
) -> None:
    """Fill in `rays.extended`, for the outline whose south-west corner is x0, y0."""
    lattice = rays.lattice
    for row in range(_CELLS + 1):
        for column in range(_CELLS + 1):
            x = x0 + dx * column / _CELLS
            y = y0 + dy * row / _CELLS
            lattice[row, column] = edge_level(regions.edges, surface, x, y, rays.last_edges)
    for ray in range(RAYS):
        east = (rays.places[0, ray] + 0.5) * _CELLS
        north = (rays.places[1, ray] + 0.5) * _CELLS
        column, row = int(east), int(north)
        east -= column
        low = lattice[row, column] * (1 - east) + lattice[row, column + 1] * east
        high = lattice[row + 1, column] * (1 - east) + lattice[row + 1, column + 1] * east
        rays.extended[surface, ray] = low + (high - low) * (north - row)


@inner
def share_under_extension(rays: Rays, surface: int, floor: float, height: float) -> float:
    """The share of a block that is beneath an extended surface, where it is beyond the outline."""
    beyond = anywhere = 0.0
    count = 0
    for ray in range(RAYS):
        under = min(max(rays.extended[surface, ray] - floor, 0.0), height)
        anywhere += under
        if rays.cover[surface, ray] <= 0:
            beyond += under
            count += 1
    # The part beyond the outline may be a sliver that lies between the rays.
    return (beyond / count if count else anywhere / RAYS) / height


@inlined
def _insert(rays: Rays, ray: int, new: int, level: float, mesh: int, facing: int) -> None:
    rays.levels[new] = level
    rays.meshes[new] = mesh
    rays.facing[new] = facing
    higher, lower = -1, rays.first[ray]
    while lower >= 0 and rays.levels[lower] > rays.levels[new]:
        higher, lower = lower, rays.following[lower]
    rays.following[new] = lower
    if higher < 0:
        rays.first[ray] = new
    else:
        rays.following[higher] = new


@inner
def measure(
    regions: Regions,
    rays: Rays,
    floor: float,
    roof: float,
    windings: Integers,
    lengths: Floats,
    kept: Floats,
) -> None:
    """Sum over the rays, between two levels, for each mesh: in `lengths[0]` the length that it is
    the first to claim, and in `lengths[1]` length × winding number. `kept` gets the length of each
    ray that no surface claims and, if there are solids, that one of them does."""
    for mesh in range(regions.meshes):
        lengths[0, mesh] = lengths[1, mesh] = 0
    for ray in range(RAYS):
        kept[ray] = 0
        for mesh in range(regions.meshes):
            windings[mesh] = 0
        at = rays.first[ray] if regions.below else -1
        while at >= 0:
            if rays.meshes[at] < regions.below:
                windings[rays.meshes[at]] += rays.facing[at]
            at = rays.following[at]
        at, top = rays.first[ray], roof
        while top > floor:
            bottom = floor if at < 0 else max(rays.levels[at], floor)
            if bottom < top:
                free = True
                for mesh in range(regions.meshes):
                    lengths[1, mesh] += windings[mesh] * (top - bottom)
                    solid = mesh >= regions.surfaces
                    if free and (windings[mesh] > 0 or (solid and windings[mesh] < 0)):
                        lengths[0, mesh] += top - bottom
                        free = False
                        if solid:
                            kept[ray] += top - bottom
                if free and regions.surfaces == regions.meshes:
                    kept[ray] += top - bottom
                top = bottom
            if at >= 0:
                mesh = rays.meshes[at]
                windings[mesh] += -rays.facing[at] if mesh < regions.below else rays.facing[at]
                at = rays.following[at]
