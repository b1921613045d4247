"""Solids and surfaces as regions of space, in the order in which they claim ground.

A mesh's winding number at a point is the count of its upward-facing triangles straight above the
point, less that of its downward-facing ones. It is positive beneath a surface, and not 0 inside a
solid. That is the mesh's region, except for a surface that ground must be below: there the region
is the air over it, and the triangles beneath the point are counted.

The surfaces come first, and what they claim is discarded. What one claims beyond its outline is
its choice among those in `outlines`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.blocks import transform
from orestat.compute.meshes.mesh import Mesh
from orestat.compute.meshes.outlines import EXTEND, UNDECIDED, edge_tree
from orestat.compute.meshes.topology import rim
from orestat.compute.meshes.tree import TriangleTree

# In the tree, this stands for the shell of a triangle at which a solid passes through itself.
TANGLED = -3


class Regions(NamedTuple):
    """The meshes before number `below` have air over them; those before `surfaces` are surfaces.

    beyond: each surface's choice for the ground beyond its outline.
    edges: the outlines of the surfaces that are extended.
    """

    tree: TriangleTree
    below: int
    surfaces: int
    meshes: int
    beyond: Integers
    edges: TriangleTree

    @classmethod
    def of(
        cls,
        below: Sequence[Mesh],
        above: Sequence[Mesh],
        solids: Sequence[Mesh],
        frame: Floats,
        beyond: Sequence[int] | None = None,
    ) -> "Regions":
        """The meshes, along the axes that are the columns of `frame`, (3, 3)."""
        meshes = [*below, *above, *solids]
        surfaces = len(below) + len(above)
        choices = np.array(beyond or [UNDECIDED] * surfaces, np.int32)
        turned = [transform(frame.T, mesh.vertices.T).T for mesh in meshes]
        tree = TriangleTree.of(
            np.concatenate([own[mesh.triangles] for own, mesh in zip(turned, meshes, strict=True)]),
            np.repeat(np.arange(len(meshes)), [len(mesh.triangles) for mesh in meshes]),
            np.concatenate([np.where(mesh.tangled, TANGLED, mesh.shells) for mesh in meshes]),
        )
        edges = [
            own[rim(mesh.triangles)] if choice == EXTEND else np.empty((0, 2, 3))
            for own, mesh, choice in zip(turned, meshes, choices, strict=False)
        ]
        return cls(tree, len(below), surfaces, len(meshes), choices, edge_tree(edges))
