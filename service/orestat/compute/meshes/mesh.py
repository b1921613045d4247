"""A mesh as a file has it, made into a closed solid or an open surface."""

from dataclasses import dataclass, replace

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers, enumerated
from orestat.compute.meshes import topology
from orestat.compute.meshes.lines import Tangle, find_tangle
from orestat.compute.meshes.points import windings_at
from orestat.compute.meshes.repeats import without_repeats
from orestat.compute.meshes.topology import Edges, area_vectors, components, summed, turned_over
from orestat.compute.meshes.tree import TriangleTree

# The largest area of holes, as a share of a mesh's own area, that is patched to make a solid.
MOST_OPEN = 0.1
# A shell that is more open than this is a loose sheet, and no part of the solid beside it.
_SHEET = 0.5
_MOST_CAPPED = 0.8
# The widest crack that is closed, as a share of the mesh's diagonal.
_CRACK = 1e-5
_PROBES_OF_A_SHELL = 64


@dataclass(frozen=True)
class Mesh:
    """A solid, whose triangles face out of it and leave no hole; or a surface, which faces up.

    vertices: those that it was made from, and then any that mending it needed.
    shells: for each triangle, the number of the connected piece that it is in.
    tangled: whether each triangle bounds ground that a solid encloses twice, or inside out.
    volume: what a solid encloses, in cubic length units; None for a surface.
    """

    vertices: Floats
    triangles: Integers
    shells: Integers
    tangled: Flags
    volume: float | None

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of the box around it, (2, 3)."""
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])


@dataclass(frozen=True)
class MeshFindings:
    """What was found in making a `Mesh`. `open_share` is the holes' area over the mesh's."""

    open_edges: int
    open_share: float
    plan_area: float
    loose_triangles: int = 0
    cavities: int = 0
    tangle: Tangle | None = None


def make_mesh(vertices: Floats, triangles: Integers) -> tuple[Mesh, MeshFindings]:
    """A solid if the mesh is closed or nearly so, and otherwise a surface. It must be welded."""
    # Relative to the middle, so that large northings lose no precision.
    middle = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    local = vertices - middle
    width = _CRACK * float(np.linalg.norm(np.ptp(local, axis=0)))
    edges = Edges.of(triangles)
    joined = topology.close_cracks(local, triangles, edges, width)
    edges = edges if joined is triangles else Edges.of(joined)
    copied, mended = without_repeats(local, joined, edges)
    edges = edges if mended is joined else Edges.of(mended)
    if len(copied):
        vertices = np.vstack([vertices, vertices[copied]])
        local = vertices - middle
    open_edges = len(edges.open)
    triangles, patches = topology.orient(mended, edges, edges.uses == 2)
    del edges
    rim = topology.rim(triangles)
    shells = _shells(triangles, patches, len(local)) if patches.any() else patches
    centres, caps, cap_shells, holes = _caps(local, triangles, shells, rim)
    facing = area_vectors(local, triangles)
    plan_area = float(np.abs(facing[:, 2]).sum())
    areas = np.bincount(shells, np.linalg.norm(facing, axis=1))
    share = float(holes.sum() / areas.sum()) if areas.sum() else 1.0
    # Two sheets that touch, and face opposite ways, have rims that cancel but caps that do not.
    capped = np.linalg.norm(area_vectors(np.vstack([local, centres]), caps), axis=1).sum()
    if share > MOST_OPEN or capped > _MOST_CAPPED * areas.sum():
        downward = np.bincount(patches, facing[:, 2]) < 0
        upward = turned_over(triangles, downward[patches])
        surface = Mesh(vertices, upward, patches, np.zeros(len(patches), bool), None)
        return surface, MeshFindings(open_edges, share, plan_area)

    sheets = holes > _SHEET * areas
    loose = int(sheets[shells].sum())
    triangles, shells = np.vstack([triangles, caps]), np.append(shells, cap_shells)
    triangles, shells = triangles[~sheets[shells]], shells[~sheets[shells]]
    shells = np.unique(shells, return_inverse=True)[1]
    local = np.vstack([local, centres])
    cones = np.einsum("ij,ij->i", area_vectors(local, triangles), local[triangles[:, 0]]) / 3
    volumes = np.bincount(shells, cones)
    triangles = turned_over(triangles, volumes[shells] < 0)
    cavities = _depths(local, triangles, shells) % 2 == 1
    solid = Mesh(
        np.vstack([vertices, centres + middle]),
        turned_over(triangles, cavities[shells]),
        shells,
        np.zeros(len(shells), bool),
        float(np.abs(volumes) @ np.where(cavities, -1, 1)),
    )
    solid, tangle = counted_once(solid)
    return solid, MeshFindings(open_edges, share, plan_area, loose, int(cavities.sum()), tangle)


def counted_once(solid: Mesh) -> tuple[Mesh, Tangle | None]:
    """A solid whose `volume` is the sum over its shells, corrected for where they overlap."""
    assert solid.volume is not None
    if (tangle := find_tangle(solid.vertices[solid.triangles])) is None:
        return replace(solid, volume=max(solid.volume, 0)), None
    volume = max(solid.volume - tangle.excess, 0)
    return replace(solid, tangled=tangle.triangles, volume=volume), tangle


def _shells(triangles: Integers, patches: Integers, vertices: int) -> Integers:
    """A closed patch is a shell. Open patches whose rims touch are one shell together."""
    keys = patches[:, None].astype(np.int64) * vertices + triangles
    of_patch, renumbered = np.unique(keys, return_inverse=True)
    loose = of_patch[topology.rim(renumbered.reshape(-1, 3))[:, 0]]
    count = int(patches.max()) + 1
    groups = components(count + vertices, loose // vertices, count + loose % vertices)
    return np.unique(groups[:count], return_inverse=True)[1][patches]


def _caps(
    vertices: Floats, triangles: Integers, shells: Integers, rim: Integers
) -> tuple[Floats, Integers, Integers, Floats]:
    """A fan of triangles over each hole: the fans' centres, which are numbered after `vertices`,
    their triangles, the shell of each, and the area of each shell's holes.

    A hole's area is the length of its fan's summed area vectors, so that of a crack is nearly 0.
    """
    joined = components(len(vertices), rim[:, 0], rim[:, 1])
    _, firsts, holes = np.unique(joined[rim[:, 0]], return_index=True, return_inverse=True)
    centres = summed(holes, vertices[rim[:, 0]]) / np.bincount(holes)[:, None]
    caps = np.column_stack([rim[:, ::-1], len(vertices) + holes]).astype(np.int32)
    areas = np.linalg.norm(
        summed(holes, area_vectors(np.vstack([vertices, centres]), caps)), axis=1
    )
    # A closed shell may touch a rim at a vertex, so the shell is found from a whole side.
    near = np.flatnonzero(np.isin(triangles, rim[firsts, 0]).any(axis=1))
    sides = triangles[near].astype(np.int64) << 32 | triangles[near][:, [1, 2, 0]]
    order = np.argsort(sides.ravel())
    wanted = rim[firsts, 0].astype(np.int64) << 32 | rim[firsts, 1]
    of_hole = shells[near[order[np.searchsorted(sides.ravel(), wanted, sorter=order)] // 3]]
    return (
        centres,
        caps,
        of_hole[holes],
        np.bincount(of_hole, areas, shells.max() + 1).astype(float),
    )


def _depths(vertices: Floats, triangles: Integers, shells: Integers) -> Integers:
    """For each outward-facing shell, how many others surround it.

    Points are tried on both sides of some of its triangles. A shell that only touches another has
    none of its inner points in it, and one that coincides with another has none of its outer ones.
    """
    counts = np.bincount(shells)
    if len(counts) == 1:
        return np.zeros(1, int)
    order, taken = np.argsort(shells, kind="stable"), np.minimum(counts, _PROBES_OF_A_SHELL)
    (owners, nth), starts = enumerated(taken), np.cumsum(taken) - taken
    places = nth * counts[owners] // taken[owners]
    chosen = triangles[order[(np.cumsum(counts) - counts)[owners] + places]]
    normals = area_vectors(vertices, chosen)
    # About a millionth of the triangle's width.
    inward = -1e-6 * normals / np.sqrt(np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300)
    tree = TriangleTree.of(vertices[triangles], np.zeros(len(shells), np.int32), shells)
    middles = vertices[chosen].mean(axis=1)
    inner, outer = (
        windings_at(tree, 1, 0, (middles + step).T, owners)[0][:, 0] for step in (inward, -inward)
    )
    return np.asarray(np.minimum.reduceat(np.minimum(inner, outer), starts))
