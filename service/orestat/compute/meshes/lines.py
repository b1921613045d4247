"""Vertical lines spread over a solid, which measure the ground that is enclosed more than once.

Lines go through the triangles that face up, evenly by area in plan. A line that crosses k of those
is k times as likely to be drawn, so what it measures is divided by k.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.jit import inner, kernel
from orestat.compute.meshes.points import MOST_CROSSINGS, too_many_layers
from orestat.compute.meshes.tree import TriangleTree, crossing, leaf_triangles, next_leaf

_GOLDEN = (5**0.5 - 1) / 2
# Lines that look for an overlap, and lines that measure one that was found.
_FEWEST_LINES, _MOST_LINES, _MEASURING_LINES = 2**12, 2**14, 2**18
# An overlap thinner than this share of the solid's diagonal is round-off between faces that touch.
_THINNEST = 1e-8


class _Line(NamedTuple):
    """Room for one line's crossings, from the highest down."""

    levels: Floats
    triangles: Integers
    facing: Integers

    @classmethod
    def empty(cls) -> "_Line":
        return cls(np.empty(MOST_CROSSINGS), *np.empty((2, MOST_CROSSINGS), np.int32))


@dataclass(frozen=True)
class Tangle:
    """Where a solid's winding number is neither 0 nor 1.

    triangles: whether each triangle bounds such ground.
    volume: of that ground, in cubic length units. `inverted` is the part that is inside out.
    excess: the integral of the winding number, less the volume that the solid encloses.
    place: the x, y and z of a point in the thickest of it.
    """

    triangles: Flags
    volume: float
    inverted: float
    excess: float
    place: Floats


def find_tangle(corners: Floats) -> Tangle | None:
    """Where a closed mesh, (triangles, 3, 3), passes through itself. None if no line finds that."""
    numbers = np.arange(len(corners), dtype=np.int32)
    # Each triangle is given as a shell of its own, so that the tree remembers its number.
    tree = TriangleTree.of(corners, np.zeros_like(numbers), numbers)
    thinnest = _THINNEST * float(np.linalg.norm(np.ptp(corners[:, 0], axis=0)))
    marked = np.zeros(len(corners), bool)

    def probe(places: Floats) -> Floats:
        found = np.zeros((places.shape[1], 4))
        if not _probe_tangle(tree, places, thinnest, _Line.empty(), marked, found):
            raise too_many_layers()
        checkpoint()
        return found

    probe(_spread(corners, int(np.clip(len(corners), _FEWEST_LINES, _MOST_LINES)))[0])
    if not marked.any():
        return None
    # Small triangles may lie between the lines, so each gets one through its middle.
    probe(np.ascontiguousarray(corners.mean(axis=1)[:, :2].T))
    places, area = _spread(corners, _MEASURING_LINES)
    found = probe(places)
    volume, inverted, excess = (area * found[:, :3].sum(axis=0)).tolist()
    thickest = found[:, 0].argmax()
    place = np.append(places[:, thickest], found[thickest, 3])
    return Tangle(marked, volume, inverted, excess, place)


def shares_within(tree: TriangleTree, solid: int, groups: Flags) -> Floats:
    """The share of a solid's volume that lies in each group of other solids.

    solid: its number among the meshes of `tree`.
    groups: (groups, meshes), whether each mesh is in each group.
    """
    corners = tree.corners[tree.meshes == solid]
    windings = np.zeros(groups.shape[1], np.int32)
    for count in (_FEWEST_LINES, _MEASURING_LINES // 4):
        lengths = np.zeros(len(groups) + 1)
        places = _spread(corners, count)[0]
        if not _probe_groups(tree, places, solid, groups, _Line.empty(), windings, lengths):
            raise too_many_layers()
        checkpoint()
        shares = lengths[:-1] / max(lengths[-1], 1e-300)
        # More lines can only improve a share that is neither nothing nor everything.
        if np.all(np.minimum(shares, 1 - shares) < 1e-6):
            break
    return np.asarray(shares)


def _spread(corners: Floats, count: int) -> tuple[Floats, float]:
    """Places, (2, count), on the triangles that face up, and the area in plan that each stands for.

    In each triangle they make a Fibonacci lattice.
    """
    first = corners[:, 0, :2]
    second = corners[:, 1, :2] - first
    third = corners[:, 2, :2] - first
    areas = np.maximum(second[:, 0] * third[:, 1] - second[:, 1] * third[:, 0], 0) / 2
    ends = np.cumsum(areas)
    if not ends[-1] > 0:
        return np.empty((2, 0)), 0.0
    steps = (np.arange(count) + 0.5) / count * ends[-1]
    chosen = ends.searchsorted(steps)
    outward = np.sqrt((ends[chosen] - steps) / areas[chosen])[:, None]
    across = ((np.arange(count) + 0.5) * _GOLDEN % 1)[:, None]
    places = first[chosen] + outward * ((1 - across) * second[chosen] + across * third[chosen])
    return np.ascontiguousarray(places.T), float(ends[-1] / count)


@inner
def _cross(tree: TriangleTree, x: float, y: float, line: _Line) -> int:
    """Fill in the line at x, y. Gives the count of its crossings, or −1 if there are too many."""
    leaf = next_leaf(tree.boxes, 0, x, y, x, y)
    count = 0
    while leaf:
        for triangle in leaf_triangles(tree, leaf):
            facing, level = crossing(tree.corners, triangle, x, y)
            if not facing:
                continue
            if count == len(line.levels):
                return -1
            at = count
            while at and line.levels[at - 1] < level:
                line.levels[at] = line.levels[at - 1]
                line.triangles[at] = line.triangles[at - 1]
                line.facing[at] = line.facing[at - 1]
                at -= 1
            line.levels[at] = level
            line.triangles[at] = triangle
            line.facing[at] = facing
            count += 1
        leaf = next_leaf(tree.boxes, leaf, x, y, x, y)
    return count


@kernel
def _probe_tangle(
    tree: TriangleTree, places: Floats, thinnest: float, line: _Line, marked: Flags, found: Floats
) -> bool:
    """For each line, `found` gets its tangled, inverted and excess lengths, and a tangled level."""
    for row in range(places.shape[1]):
        count = _cross(tree, places[0, row], places[1, row], line)
        if count < 0:
            return False
        winding = 0
        # Half of a closed mesh's crossings face up.
        weight = 2 / max(count, 1)
        for at in range(count - 1):
            winding += line.facing[at]
            length = line.levels[at] - line.levels[at + 1]
            if 0 <= winding <= 1 or length < thinnest:
                continue
            marked[tree.shells[line.triangles[at]]] = True
            marked[tree.shells[line.triangles[at + 1]]] = True
            found[row, 0] += weight * length
            if winding < 0:
                found[row, 1] += weight * length
            found[row, 2] += weight * length * (winding - 1)
            found[row, 3] = line.levels[at] - length / 2
    return True


@kernel
def _probe_groups(
    tree: TriangleTree,
    places: Floats,
    solid: int,
    groups: Flags,
    line: _Line,
    windings: Integers,
    lengths: Floats,
) -> bool:
    """Sum the lengths that are in both the solid and each group, and last those in the solid."""
    for row in range(places.shape[1]):
        count = _cross(tree, places[0, row], places[1, row], line)
        if count < 0:
            return False
        upward = 0
        for at in range(count):
            mesh = tree.meshes[line.triangles[at]]
            windings[mesh] = 0
            upward += mesh == solid and line.facing[at] > 0
        for at in range(count - 1):
            windings[tree.meshes[line.triangles[at]]] += line.facing[at]
            if not (upward and windings[solid]):
                continue
            length = (line.levels[at] - line.levels[at + 1]) / upward
            lengths[len(groups)] += length
            for group in range(len(groups)):
                for higher in range(at + 1):
                    mesh = tree.meshes[line.triangles[higher]]
                    if groups[group, mesh] and windings[mesh]:
                        lengths[group] += length
                        break
    return True
