"""How a mesh's triangles join: shared vertices, open edges, and which way each faces."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from orestat.compute.arrays import Flags, Floats, Integers

_NEIGHBOURS = 4


@dataclass(frozen=True)
class Edges:
    """The distinct edges. Side s of triangle t is side 3t + s, from corner s to the next."""

    ends: Integers  # (edges, 2), the lower vertex first
    of_side: Integers
    forward: Integers  # for each side: 1 if it starts at the lower vertex, else −1

    @classmethod
    def of(cls, triangles: Integers) -> "Edges":
        start, end = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
        keys = np.minimum(start, end).astype(np.int64) << 32 | np.maximum(start, end)
        distinct, of_side = np.unique(keys, return_inverse=True)
        ends = np.column_stack([distinct >> 32, distinct & 0xFFFFFFFF]).astype(np.int32)
        return cls(ends, of_side.astype(np.int32), np.where(start < end, 1, -1).astype(np.int8))

    @property
    def uses(self) -> Integers:
        """How many triangles meet at each edge."""
        return np.bincount(self.of_side)

    @property
    def open(self) -> Integers:
        """The ends of the edges at which an odd number of triangles meet."""
        return np.asarray(self.ends[self.uses % 2 == 1])

    def paired_sides(self, chosen: Flags) -> tuple[Integers, Integers]:
        """The two sides at each of the `chosen` edges, which must have just two."""
        sides = np.flatnonzero(chosen[self.of_side])
        first, second = sides[np.argsort(self.of_side[sides], kind="stable")].reshape(-1, 2).T
        return first, second


def components(count: int, first: Integers, second: Integers) -> Integers:
    """A number for each of `count` things, which is shared by those that the pairs link."""
    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1])


def distinct_rows(rows: Floats | Integers) -> tuple[Integers, Integers]:
    """The first of each set of equal rows, and each row's set."""
    order = np.lexsort(rows.T[::-1])
    starts = np.arange(len(rows)) == 0
    for column in rows.T:
        ordered = column[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    sets = np.empty(len(rows), np.int32)
    sets[order] = np.cumsum(starts) - 1
    return order[starts], sets


def weld(vertices: Floats, triangles: Integers) -> tuple[Floats, Integers]:
    """Make equal vertices one. Triangles with a repeated corner go, and then unused vertices."""
    firsts, sets = distinct_rows(vertices)
    triangles = _proper(sets[triangles])
    used = np.bincount(triangles.ravel(), minlength=len(firsts)) > 0
    return vertices[firsts[used]], (np.cumsum(used, dtype=np.int32) - 1)[triangles]


def _proper(triangles: Integers) -> Integers:
    return np.asarray(triangles[(triangles != triangles[:, [1, 2, 0]]).all(axis=1)])


def close_cracks(vertices: Floats, triangles: Integers, edges: Edges, width: float) -> Integers:
    """Join the vertices of open edges that are within `width` of each other."""
    loose = np.unique(edges.open)
    if not len(loose):
        return triangles
    _, near = KDTree(vertices[loose]).query(
        vertices[loose], _NEIGHBOURS, distance_upper_bound=width
    )
    own, column = np.nonzero(near < len(loose))
    if len(own) == len(loose):  # each found only itself
        return triangles
    groups = components(len(loose), own, near[own, column])
    renumbered = np.arange(len(vertices), dtype=np.int32)
    renumbered[loose] = loose[np.unique(groups, return_index=True)[1]][groups]
    joined = _proper(renumbered[triangles])
    return joined if len(joined) else triangles


def turned_over(triangles: Integers, chosen: Flags) -> Integers:
    """The triangles, with the `chosen` ones facing the other way."""
    return np.where(chosen[:, None], triangles[:, ::-1], triangles)


def orient(triangles: Integers, edges: Edges, joins: Flags) -> tuple[Integers, Integers]:
    """The triangles facing as their neighbours do, and the number of each one's patch.

    A patch is joined by the edges in `joins`, at each of which exactly two triangles meet. It faces
    as most of its triangles did. Each triangle's two faces are the nodes of a graph, in which an
    edge links the faces that lie on one side of the mesh; a patch's two sides are then two
    components.
    """
    count = len(triangles)
    first, second = edges.paired_sides(joins)
    opposed = edges.forward[first] == edges.forward[second]
    one, other = first // 3, second // 3 + count * opposed
    faces = components(
        2 * count, np.append(one, one + count), np.append(other, (other + count) % (2 * count))
    )
    front, back = faces[:count], faces[count:]
    votes = np.bincount(front, minlength=faces.max() + 1)
    outvoted = (votes[front] < votes[back]) | ((votes[front] == votes[back]) & (front > back))
    return turned_over(triangles, outvoted), np.unique(
        np.minimum(front, back), return_inverse=True
    )[1]


def rim(triangles: Integers) -> Integers:
    """The sides, as (start, end) vertices, that no side in the other direction cancels."""
    edges = Edges.of(triangles)
    net = np.bincount(edges.of_side, edges.forward).astype(int)
    ends, net = edges.ends[net != 0], net[net != 0]
    return np.repeat(np.where(net[:, None] > 0, ends, ends[:, ::-1]), np.abs(net), axis=0)


def summed(groups: Integers, vectors: Floats) -> Floats:
    """The sum of each group's vectors, (groups, 3)."""
    return np.column_stack([np.bincount(groups, component) for component in vectors.T])


def area_vectors(vertices: Floats, triangles: Integers) -> Floats:
    """For each triangle, (m, 3), the vector along its normal whose length is its area."""
    first = vertices[triangles[:, 0]]
    return np.cross(vertices[triangles[:, 1]] - first, vertices[triangles[:, 2]] - first) / 2
