"""Faces that a file has more than once: for their two sides, by mistake, or between two solids."""

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.meshes.topology import (
    Edges,
    area_vectors,
    components,
    distinct_rows,
    orient,
    summed,
)

# Triangles that meet at under 60 degrees may be two copies of a face, one folded onto the other.
_FOLDED_COSINE = 0.5
# A patch is flat if it has no more area than this share over that of its outline.
_FLAT = 1e-9
# Walls are looked for among the faces that have the few greatest numbers of copies.
_COUNTS_TRIED = 4
# More closed pieces than this that touch are taken for the cells of one solid.
_MOST_PIECES = 200


def without_repeats(
    vertices: Floats, triangles: Integers, edges: Edges
) -> tuple[Integers, Integers]:
    """Each face once, whichever way its copies face and however they were cut into triangles.

    Closed pieces that share a face are parted, and keep a copy of it each. If they cannot be told
    apart, the face is dropped.

    Gives the vertices of which parting needs a copy, and the triangles, which number those copies
    after all of `vertices`. A mesh with no repeats keeps the very array of its triangles.
    """
    written, written_edges = triangles, edges
    firsts, sets = distinct_rows(np.sort(triangles, axis=1))
    copies = np.ones(len(triangles), int)
    if len(firsts) < len(triangles):
        firsts = np.sort(firsts)
        copies = np.bincount(sets)[sets[firsts]]
        triangles = triangles[firsts]
        edges = Edges.of(triangles)
    if edges.uses.max() > 2 or _is_flat(vertices):
        copies = _with_other_diagonals(vertices, triangles, edges, copies)
        if not copies.all():
            triangles = triangles[copies > 0]
            copies = copies[copies > 0]
            edges = Edges.of(triangles)
    if edges.uses.max() > 2 and (pieces := _pieces_in_order(len(vertices), written, written_edges)):
        return pieces
    walls = _walls(edges, copies)
    if walls.any():
        return _parted(len(vertices), triangles, edges, walls)
    return np.empty(0, int), triangles


def _pieces_in_order(
    vertices: int, triangles: Integers, edges: Edges
) -> tuple[Integers, Integers] | None:
    """The mesh parted, if it is a list of closed pieces one after another, as most files are.

    A piece ends where every edge so far has been met an even number of times. Of pieces with the
    same vertices, only the first is kept.
    """
    tokens = _tokens(len(edges.ends))[edges.of_side]
    closes = np.bitwise_xor.accumulate(tokens)[2::3] == 0
    pieces = np.cumsum(closes) - closes
    # Two copies of one four-cornered face close each other too.
    if not closes[-1] or not 1 < closes.sum() <= _MOST_PIECES or np.bincount(pieces).min() <= 4:
        return None
    hashes = _set_hashes(np.repeat(pieces, 3), triangles.ravel(), int(closes.sum()))
    kept = np.isin(pieces, np.unique(hashes, return_index=True)[1])
    keys, corners = np.unique(pieces[kept, None] * vertices + triangles[kept], return_inverse=True)
    parted = corners.reshape(-1, 3) + vertices
    return (keys % vertices, parted) if np.all(Edges.of(parted).uses == 2) else None


def _is_flat(vertices: Floats) -> bool:
    """Whether the whole mesh may be one face, whose two copies would look like a closed piece."""
    spreads = np.linalg.eigvalsh(np.cov(vertices.T))
    return bool(spreads[0] <= _FLAT * spreads[2])


def _with_other_diagonals(
    vertices: Floats, triangles: Integers, edges: Edges, copies: Integers
) -> Integers:
    """Each triangle's copies, counting those that are cut differently; 0 for all but the first.

    Two patches are one face if they have the same rim, and are both flat or have the same vertices.
    The two halves of a lone tetrahedron are like that too, so a bent patch must also meet others.
    """
    uses = edges.uses
    joins = (uses == 2) & ~_folds(vertices, triangles, edges)
    facing, patches = orient(triangles, edges, joins)
    count = int(patches.max()) + 1
    vectors = area_vectors(vertices, facing)
    areas = np.bincount(patches, np.linalg.norm(vectors, axis=1))
    flat = areas - np.linalg.norm(summed(patches, vectors), axis=1) <= _FLAT * areas
    of_side = np.repeat(patches, 3)
    attached = np.bincount(of_side, uses[edges.of_side] > 2) > 0
    on_rim = ~joins[edges.of_side]
    keys = np.column_stack(
        [
            _set_hashes(of_side[on_rim], edges.of_side[on_rim], count),
            np.where(flat, 0, _set_hashes(of_side, triangles.ravel(), count)),
            np.where(flat | attached, -1, np.arange(count)),
        ]
    )
    starts = np.unique(patches, return_index=True)[1]
    in_file_order = np.argsort(starts)
    firsts, sets = distinct_rows(keys[in_file_order])
    first = np.empty(count, int)
    first[in_file_order] = in_file_order[firsts[sets]]
    later = first != np.arange(count)
    added = np.bincount(first[later], copies[starts[later]], count).astype(int)
    return np.where(later[patches], 0, copies + added[patches])


def _folds(vertices: Floats, triangles: Integers, edges: Edges) -> Flags:
    """Whether the two triangles at an edge leave it in nearly the same direction."""
    first, second = edges.paired_sides(edges.uses == 2)
    normals = area_vectors(vertices, triangles)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    cosines = np.einsum("ij,ij->i", normals[first // 3], normals[second // 3])
    folds = np.zeros(len(edges.ends), bool)
    turns = edges.forward[first] * edges.forward[second]
    folds[edges.of_side[first]] = cosines * turns > _FOLDED_COSINE
    return folds


def _tokens(count: int) -> Integers:
    return np.random.default_rng(0).integers(2**63, size=count)


def _set_hashes(groups: Integers, members: Integers, count: int) -> Integers:
    """A 64-bit number for each of `count` groups, which is equal where their members are."""
    pairs = np.unique(groups.astype(np.int64) << 32 | members)
    tokens = _tokens(members.max(initial=0) + 1)
    hashes = np.zeros(count, np.int64)
    np.bitwise_xor.at(hashes, pairs >> 32, tokens[pairs & 0xFFFFFFFF])
    return hashes


def _walls(edges: Edges, copies: Integers) -> Flags:
    """The repeated triangles without which the mesh is closed better, as is a wall between solids.

    Triangles that touch and have as many copies stand or fall together. So a lens that is written
    twice is judged apart from any wall elsewhere.
    """
    count = len(copies)
    walls = np.zeros(count, bool)
    uses = edges.uses
    sides = edges.of_side.reshape(-1, 3)
    for times in np.unique(copies[copies > 1])[::-1][:_COUNTS_TRIED]:
        rows = np.flatnonzero(copies == times)
        groups = components(count + len(uses), np.repeat(rows, 3), count + sides[rows].ravel())
        left = uses - np.bincount(sides[rows].ravel(), minlength=len(uses))
        mended = ((uses % 2 == 1) & (uses > 2)).astype(int) - left % 2
        gains = np.bincount(groups[count:], mended, groups.max() + 1)
        rows = rows[gains[groups[rows]] > 0]
        walls[rows] = True
        uses = uses - np.bincount(sides[rows].ravel(), minlength=len(uses))
    return walls if not walls.all() else ~walls


def _parted(
    vertices: int, triangles: Integers, edges: Edges, walls: Flags
) -> tuple[Integers, Integers]:
    """The pieces on either side of each wall, with a copy of it each.

    Dropping a wall is simpler, but wrong where both pieces lie on one side of it, as two versions
    of one solid do. Each triangle may take one of two colours, which change across a wall's rim.
    """
    outer = triangles[~walls]
    count = len(outer)
    outer_edges = Edges.of(outer)
    first, second = outer_edges.paired_sides(outer_edges.uses == 2)
    crosses = edges.uses[edges.of_side[np.repeat(~walls, 3)][first]] > 2
    one = first // 3
    other = second // 3 + count * crosses
    colours = components(
        2 * count, np.append(one, one + count), np.append(other, (other + count) % (2 * count))
    )
    moved = colours[:count] > colours[count:]
    parted = np.vstack([outer[~moved], triangles[walls]])
    parted = np.vstack([parted, np.vstack([outer[moved], triangles[walls]]) + vertices])
    if len(Edges.of(parted).open) > len(outer_edges.open):
        return np.empty(0, int), outer
    return np.arange(vertices), parted
