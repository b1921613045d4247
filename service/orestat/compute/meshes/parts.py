"""A mesh whose triangles belong to named parts, such as the layers of a drawing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.meshes.mesh import Mesh, MeshFindings, counted_once, make_mesh
from orestat.compute.meshes.topology import area_vectors


def split_parts(
    vertices: Floats, triangles: Integers, parts: Integers
) -> Iterator[tuple[Floats, Integers]]:
    """Each part's own vertices and triangles. `parts` numbers them from 0, with none left out."""
    order = np.argsort(parts, kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(parts))[:-1]):
        used, corners = np.unique(triangles[rows], return_inverse=True)
        yield vertices[used], corners.reshape(-1, 3).astype(np.int32)


def make_mesh_of_parts(
    vertices: Floats, triangles: Integers, parts: Integers
) -> tuple[Mesh, MeshFindings, list[float | None]]:
    """As `make_mesh`, with each part's own volume: None unless it and the whole are solids.

    A solid that is a part of its own, inside another, is more ground and no cavity, unless the file
    has it facing inward.
    """
    whole, findings = make_mesh(vertices, triangles)
    if whole.volume is None or not parts.any():
        return whole, findings, [whole.volume] * (int(parts.max()) + 1)
    pieces = list(split_parts(vertices, triangles, parts))
    meshes = [make_mesh(*piece) for piece in pieces]
    volumes = [mesh.volume for mesh, _ in meshes]
    cavities = sum(found.cavities for _, found in meshes)
    nested = findings.cavities > cavities and None not in volumes
    if nested and len({_signed_volume(*piece) > 0 for piece in pieces}) == 1:
        whole, tangle = counted_once(_together(vertices, [mesh for mesh, _ in meshes]))
        findings = replace(findings, cavities=cavities, tangle=tangle)
    return whole, findings, volumes


def _signed_volume(vertices: Floats, triangles: Integers) -> float:
    local = vertices - vertices.mean(axis=0)
    return float(np.sum(area_vectors(local, triangles) * local[triangles[:, 0]]) / 3)


def _together(vertices: Floats, solids: list[Mesh]) -> Mesh:
    """One mesh of the solids' shells. Its vertices begin with `vertices`, as any mesh's do."""
    starts = np.cumsum([len(vertices), *(len(solid.vertices) for solid in solids)])
    shells = np.cumsum([0, *(solid.shells.max() + 1 for solid in solids)])
    return Mesh(
        np.vstack([vertices, *(solid.vertices for solid in solids)]),
        np.vstack([solid.triangles + starts[n] for n, solid in enumerate(solids)]),
        np.concatenate([solid.shells + shells[n] for n, solid in enumerate(solids)]),
        np.concatenate([solid.tangled for solid in solids]),
        sum(_signed_volume(solid.vertices, solid.triangles) for solid in solids),
    )
