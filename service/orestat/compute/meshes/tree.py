"""Finds the triangles over a place in plan: a binary tree of their bounding rectangles."""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.jit import inlined

LEAF = 4
_BITS = 24


class TriangleTree(NamedTuple):
    """Node 1 is the root, and node n has the children 2n and 2n + 1. The second half of the
    nodes are leaves, each with the next `LEAF` triangles.

    corners: (triangles, 3 corners, 3 coordinates), in length units.
    meshes, shells: the number of each triangle's mesh, and of its shell in that mesh.
    boxes: (nodes, 4): the least x and y, and the greatest x and y, of a node's triangles.
    """

    corners: Floats
    meshes: Integers
    shells: Integers
    boxes: Floats

    @classmethod
    def of(cls, corners: Floats, meshes: Integers, shells: Integers) -> "TriangleTree":
        """Triangles are sorted by mesh and along a Z-order curve, which keeps a node compact."""
        a, b, c = (corners[:, corner, :2] for corner in range(3))
        low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
        checkpoint()
        middle = low + high - (low + high).min(axis=0)
        x, y = (middle * ((2**_BITS - 1) / max(middle.max(), 1e-200))).astype(np.int64).T
        keys = meshes.astype(np.int64) << 2 * _BITS | _spread(x) << 1 | _spread(y)
        checkpoint()
        order = np.argsort(keys, kind="stable")
        checkpoint()
        leaves = 1 << ((len(order) - 1) // LEAF).bit_length()
        boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1))
        starts = np.arange(0, len(order), LEAF)
        boxes[leaves : leaves + len(starts), :2] = np.minimum.reduceat(low[order], starts)
        boxes[leaves : leaves + len(starts), 2:] = np.maximum.reduceat(high[order], starts)
        while leaves := leaves // 2:
            left, right = boxes[2 * leaves : 4 * leaves : 2], boxes[2 * leaves + 1 : 4 * leaves : 2]
            boxes[leaves : 2 * leaves, :2] = np.minimum(left[:, :2], right[:, :2])
            boxes[leaves : 2 * leaves, 2:] = np.maximum(left[:, 2:], right[:, 2:])
        checkpoint()
        numbers = (each[order].astype(np.int32) for each in (meshes, shells))
        return cls(np.ascontiguousarray(corners[order]), next(numbers), next(numbers), boxes)


def _spread(numbers: Integers) -> Integers:
    """The numbers with a zero bit before each of their own.

    >>> bin(_spread(np.array([0b1011]))[0])
    '0b1000101'
    """
    for shift in (16, 8, 4, 2, 1):
        numbers = (numbers | numbers << shift) & (2**64 - 1) // (2**shift + 1)
    return numbers


@inlined
def next_leaf(boxes: Floats, last: int, x0: float, y0: float, x1: float, y1: float) -> int:
    """The first leaf after `last` that meets a rectangle, or 0 if none does. Start from 0."""
    node = node_after(last) if last else 1
    while node:
        if not (
            boxes[node, 0] <= x1
            and boxes[node, 1] <= y1
            and boxes[node, 2] >= x0
            and boxes[node, 3] >= y0
        ):
            node = node_after(node)
        elif 2 * node < len(boxes):
            node *= 2
        else:
            break
    return node


@inlined
def node_after(node: int) -> int:
    """The node that follows all of this one's descendants, or 0."""
    while node & 1:
        node >>= 1
    return node + 1 if node else 0


@inlined
def leaf_triangles(tree: TriangleTree, leaf: int) -> range:
    first = (leaf - len(tree.boxes) // 2) * LEAF
    return range(first, min(first + LEAF, len(tree.corners)))


@inlined
def crossing(corners: Floats, triangle: int, x: float, y: float) -> tuple[int, float]:
    """Where the vertical line at x, y meets a triangle: 1 if that faces up, −1 if it faces down
    and 0 if the line misses it; and the elevation.

    Two triangles compute their shared edge alike, so a line through an edge or a vertex meets
    exactly one of them: the one that it would meet if moved a little east, and less north.
    """
    ax, ay = corners[triangle, 0, 0] - x, corners[triangle, 0, 1] - y
    bx, by = corners[triangle, 1, 0] - x, corners[triangle, 1, 1] - y
    cx, cy = corners[triangle, 2, 0] - x, corners[triangle, 2, 1] - y
    # Twice the area that each side makes with the point, named after the opposite corner.
    a, b, c = bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx
    facing = _passes_east(ay, by, c) + _passes_east(by, cy, a) + _passes_east(cy, ay, b)
    if facing == 0:
        return 0, 0.0
    a, b, c, z = abs(a), abs(b), abs(c), corners[triangle, 0, 2]
    rise = b * (corners[triangle, 1, 2] - z) + c * (corners[triangle, 2, 2] - z)
    return facing, z + rise / (a + b + c)


@inlined
def _passes_east(start: float, end: float, area: float) -> int:
    """1 if a side passes east of the point going north, −1 going south, and otherwise 0."""
    return int((start <= 0) & (end > 0) & (area > 0)) - int((start > 0) & (end <= 0) & (area < 0))
