"""A tree of bounding boxes over points, built by sorting them along a space-filling curve."""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.jit import inlined, kernel
from orestat.compute.kernels.runner import checked_spans
from orestat.compute.kernels.sorting import sorted_order

# At most 63, since a search keeps a bit for each point of a leaf.
LEAF = 24
# A bound on the tree's depth: at most 63 splits on a bit of the curve's code, and then halvings of
# any points whose codes are equal.
DEPTH = 100
_CELLS = 2**21 - 1


class Tree(NamedTuple):
    """Node 0 is the root. Node i holds the points from `nodes[i, 0]` up to `nodes[i, 1]`, and its
    children are `nodes[i, 2]` and the next; a leaf has 0 there."""

    points: Floats  # (3, n), in the curve's order
    rows: Integers  # where each of them was in the input
    marks: Integers  # a number for each of them, by which a search can leave it out
    nodes: Integers
    boxes: Floats  # (nodes, 6): the lowest x, y and z, then the highest


@inlined
def _space_bits(cell: int) -> int:
    """Put two zero bits after each of 21 bits."""
    cell = (cell | cell << 32) & 0x1F00000000FFFF
    cell = (cell | cell << 16) & 0x1F0000FF0000FF
    cell = (cell | cell << 8) & 0x100F00F00F00F00F
    cell = (cell | cell << 4) & 0x10C30C30C30C30C3
    return (cell | cell << 2) & 0x1249249249249249


@kernel
def _morton(points: Floats, low: Floats, scale: float, codes: Integers) -> None:
    for row in range(len(codes)):
        code = 0
        for axis in range(3):
            code |= _space_bits(int((points[axis, row] - low[axis]) * scale)) << axis
        codes[row] = code


def curve_codes(points: Floats) -> Integers:
    """Each point's position along a Z-order (Morton) curve, (n,).

    Sorting by these codes keeps most points next to their neighbours in space.

    points: coordinates, (3, n), in any one unit.
    """
    low = points.min(axis=1)
    extent = float((points.max(axis=1) - low).max())
    codes = np.empty(points.shape[1], np.int64)
    _morton(np.ascontiguousarray(points), low, _CELLS / max(extent, 1e-100), codes)
    return codes


@kernel
def _split(codes: Integers, nodes: Integers) -> int:
    """Split each node where the highest bit that differs among its codes turns to 1."""
    nodes[0, 0], nodes[0, 1] = 0, len(codes)
    node, count = 0, 1
    while node < count:
        start, stop = int(nodes[node, 0]), int(nodes[node, 1])
        nodes[node, 2] = 0
        if stop - start > LEAF:
            first, last = codes[start], codes[stop - 1]
            low, middle = start, stop - 1 if first != last else (start + stop) // 2
            while first != last and middle - low > 1:
                probe = (low + middle) // 2
                if codes[probe] ^ last < codes[probe] ^ first:
                    middle = probe
                else:
                    low = probe
            nodes[node, 2] = count
            nodes[count, 0], nodes[count, 1] = start, middle
            nodes[count + 1, 0], nodes[count + 1, 1] = middle, stop
            count += 2
        node += 1
    return count


@kernel
def _fill_boxes(points: Floats, nodes: Integers, boxes: Floats) -> None:
    for node in range(len(nodes) - 1, -1, -1):
        child = nodes[node, 2]
        for axis in range(3):
            if child:
                low = min(boxes[child, axis], boxes[child + 1, axis])
                high = max(boxes[child, axis + 3], boxes[child + 1, axis + 3])
            else:
                low, high = np.inf, -np.inf
                for point in range(nodes[node, 0], nodes[node, 1]):
                    low, high = min(low, points[axis, point]), max(high, points[axis, point])
            boxes[node, axis], boxes[node, axis + 3] = low, high


def build_tree(points: Floats, marks: Integers | None = None) -> Tree:
    """A tree of bounding boxes, with at most `LEAF` points in a leaf.

    points: coordinates, (3, n), in any one unit.
    marks: a number for each point, (n,), by which a search can skip it; by default its row.
    """
    checkpoint()
    codes = curve_codes(points := np.ascontiguousarray(points))
    checkpoint()
    order = sorted_order(codes)
    checkpoint()
    node_buffer = np.empty((2 * len(order), 3), np.int32)
    nodes = node_buffer[: _split(codes[order], node_buffer)].copy()
    ordered, boxes = np.empty(points.shape), np.empty((len(nodes), 6))
    for span in checked_spans(len(order)):
        ordered[:, span] = np.take(points, order[span], axis=1)
    checkpoint()
    _fill_boxes(ordered, nodes, boxes)
    rows = order.astype(np.int32)
    return Tree(
        ordered, rows, rows if marks is None else marks[order].astype(np.int32), nodes, boxes
    )
