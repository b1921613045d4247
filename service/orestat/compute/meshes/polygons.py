"""Faces with more than three corners, as triangles that stay within them."""

import numpy as np
from numpy.typing import NDArray

from orestat.compute.arrays import Floats, Integers, enumerated
from orestat.compute.meshes.topology import area_vectors, summed

# The work of clipping ears grows at least with the square of the corners.
_MOST_CORNERS = 5000
_TRIES_PER_CORNER = 20


def mend_fans(vertices: Floats, triangles: Integers, starts: Integers, counts: Integers) -> None:
    """Cut again, in place, each concave polygon whose fan of triangles strays outside it.

    Polygon n is the `counts[n]` triangles from row `starts[n]`, which share its first corner. One
    that crosses itself stays a fan, whose triangles cancel where they overlap.
    """
    polygons, nth = enumerated(counts)
    vectors = area_vectors(vertices, triangles[starts[polygons] + nth])
    normals = summed(polygons, vectors)
    strays = np.einsum("ij,ij->i", vectors, normals[polygons]) < 0
    concave = np.bincount(polygons, strays) > 0

    rows = starts[concave & (counts == 2)]
    a, b, c = triangles[rows].T
    d = triangles[rows + 1, 2]
    halves = np.column_stack([a, b, d]), np.column_stack([b, c, d])
    agree = np.einsum("ij,ij->i", *(area_vectors(vertices, half) for half in halves)) >= 0
    triangles[rows[agree]] = halves[0][agree]
    triangles[rows[agree] + 1] = halves[1][agree]

    for polygon in np.flatnonzero(concave & (counts > 2) & (counts < _MOST_CORNERS)):
        fan = triangles[starts[polygon] : starts[polygon] + counts[polygon]]
        corners = np.append(fan[0, :2], fan[:, 2])
        # Seen along the axis nearest to its normal, from the side on which it runs anticlockwise.
        axis = int(np.abs(normals[polygon]).argmax())
        flat = vertices[corners, (axis + 1) % 3] + 1j * vertices[corners, (axis + 2) % 3]
        if ears := _ears(flat if normals[polygon, axis] > 0 else flat.conj()):
            fan[:] = corners[ears]


def _ears(points: NDArray[np.complex128]) -> list[list[int]]:
    """The triangles of an anticlockwise polygon, whose corners are x + iy; none if that fails.

    An ear is a corner that turns left, and whose triangle holds no other corner.
    """
    left = list(range(len(points)))
    ears: list[list[int]] = []
    at = 0
    for _ in range(_TRIES_PER_CORNER * len(points)):
        if len(left) == 3:
            return [*ears, left]
        at %= len(left)
        ear = [left[at - 1], left[at], left[(at + 1) % len(left)]]
        a, b, c = points[ear]
        if ((b - a).conjugate() * (c - b)).imag > 0 or b in (a, c):
            inside = (points != a) & (points != b) & (points != c) & (b not in (a, c))
            for start, end in ((a, b), (b, c), (c, a)):
                inside &= ((end - start).conjugate() * (points - start)).imag >= 0
            if not inside.any():
                ears.append(ear)
                del left[at]
        at += 1
    return []
