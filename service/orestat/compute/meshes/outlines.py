"""What lies beyond a surface's outline, and the elevation of the outline's nearest point."""

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.jit import inlined, inner, kernel
from orestat.compute.meshes.tree import TriangleTree, leaf_triangles, node_after

# Ground beyond the outline is all kept, is all dropped, or is cut at the nearest edge's elevation.
# If that is undecided it is kept, and measured.
UNDECIDED, KEEP, DROP, EXTEND = range(4)


def edge_tree(edges: list[Floats]) -> TriangleTree:
    """A tree of each surface's edges, (edges, 2 ends, 3), as triangles with a repeated corner."""
    numbers = np.repeat(np.arange(len(edges)), [len(own) for own in edges])
    # A tree cannot be empty, so there is always one edge, which belongs to no surface.
    ends = np.concatenate([*edges, np.zeros((1, 2, 3))])
    ends[-1] = ends[0]
    numbers = np.append(numbers, len(edges))
    return TriangleTree.of(ends[:, [0, 1, 1]], numbers, numbers)


@inlined
def _nearest_on(corners: Floats, edge: int, x: float, y: float) -> tuple[float, float]:
    """The squared distance in plan to an edge, and the elevation of its nearest point."""
    east = corners[edge, 1, 0] - corners[edge, 0, 0]
    north = corners[edge, 1, 1] - corners[edge, 0, 1]
    x -= corners[edge, 0, 0]
    y -= corners[edge, 0, 1]
    along = min(max((x * east + y * north) / max(east**2 + north**2, 1e-300), 0.0), 1.0)
    level = corners[edge, 0, 2] + along * (corners[edge, 1, 2] - corners[edge, 0, 2])
    return (x - along * east) ** 2 + (y - along * north) ** 2, level


@inner
def edge_level(edges: TriangleTree, surface: int, x: float, y: float, last: Integers) -> float:
    """The elevation of the point on a surface's outline that is nearest in plan.

    `last` holds, for each surface, the edge that was found before, or −1. Starting from it lets
    the search pass over most of the tree.
    """
    least, level = np.inf, np.nan
    if last[surface] >= 0:
        least, level = _nearest_on(edges.corners, last[surface], x, y)
    boxes = edges.boxes
    node = 1
    while node:
        east = max(boxes[node, 0] - x, x - boxes[node, 2], 0.0)
        north = max(boxes[node, 1] - y, y - boxes[node, 3], 0.0)
        if east**2 + north**2 < least:
            if 2 * node < len(boxes):
                node *= 2
                continue
            for edge in leaf_triangles(edges, node):
                distance, own = _nearest_on(edges.corners, edge, x, y)
                if edges.meshes[edge] == surface and distance < least:
                    least, level = distance, own
                    last[surface] = edge
        node = node_after(node)
    return level


@kernel
def _edge_levels(
    edges: TriangleTree, surface: int, points: Floats, last: Integers, levels: Floats
) -> None:
    for row in range(len(levels)):
        levels[row] = edge_level(edges, surface, points[0, row], points[1, row], last)


def edge_levels(edges: TriangleTree, surface: int, points: Floats) -> Floats:
    """`edge_level` at each of the points, (3, n)."""
    levels = np.empty(points.shape[1])
    last = np.full(surface + 1, -1, np.int32)
    _edge_levels(edges, surface, np.array(points, float, order="C"), last, levels)
    return levels
