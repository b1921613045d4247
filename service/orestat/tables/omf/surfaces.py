"""OMF's surfaces and solids, as vertices and triangles."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.tables.omf.project import Element, Project, grid_axis
from orestat.tables.omf.writer import ProjectWriter, colour


def read_surface(project: Project, element: Element) -> tuple[Floats, Integers]:
    """The vertices, (n, 3), and triangles, (m, 3), of an element of the kind "surface".

    Call it inside `open_project`. Vertices are in true coordinates, with both origins added, and
    every triangle names three that exist, from 0. They are not welded, nor checked to be finite.
    A grid gives two triangles for each cell, but none that touches a node with no elevation.
    `max_triangles` is enforced on this element alone.
    """
    geometry, origin = project.geometry(element)
    if geometry["__class__"] == "SurfaceGridGeometry":
        vertices, triangles = _triangulated_grid(project, geometry)
        return vertices + origin, triangles
    corners = project.array(geometry["triangles"]).reshape(-1, 3)
    _enforce_triangles(project, len(corners))
    vertices = project.array(geometry["vertices"]).reshape(-1, 3)
    if not np.all((corners >= 0) & (corners < len(vertices)) & (corners % 1 == 0)):
        raise ValueError(f"a triangle of {element.name!r} names a vertex that is not there")
    return vertices + origin, corners.astype(np.int64)


def stream_surfaces(
    surfaces: Mapping[str, tuple[Floats, Integers]], name: str, length_unit: str | None = None
) -> Iterator[bytes]:
    """A file, in pieces, of a project called `name` with an element for each surface or solid.

    surfaces: by name, the vertices, (n, 3), and the triangles, (m, 3), which count them from 0.
    length_unit: "m" or "ft", if it is known.
    """
    digest = hashlib.sha256(repr([name, *surfaces]).encode())
    for vertices, _ in surfaces.values():
        digest.update(vertices.tobytes())
    with tempfile.TemporaryFile() as file:
        writer = ProjectWriter(file, digest.hexdigest())
        elements = []
        for number, (part, (vertices, triangles)) in enumerate(surfaces.items()):
            geometry = writer.add(
                "SurfaceGeometry",
                origin=[0.0, 0.0, 0.0],
                vertices=writer.add_array("Vector3Array", vertices),
                triangles=writer.add_array("Int3Array", triangles, "<i8"),
            )
            elements.append(
                writer.add(
                    "SurfaceElement",
                    name=part,
                    description="",
                    color=colour(number),
                    subtype="surface",
                    geometry=geometry,
                    data=[],
                    textures=[],
                )
            )
        yield from writer.finish(name, "", length_unit, elements)


def _enforce_triangles(project: Project, count: int) -> None:
    project.limits.enforce(
        "max_triangles", count, "", "Simplify it, or clip it to the model's area"
    )


def _triangulated_grid(project: Project, geometry: dict[str, Any]) -> tuple[Floats, Integers]:
    axis_u, widths_u = grid_axis(geometry, "u")
    axis_v, widths_v = grid_axis(geometry, "v")
    _enforce_triangles(project, 2 * len(widths_u) * len(widths_v))
    u, v = np.meshgrid(np.cumsum([0, *widths_u]), np.cumsum([0, *widths_v]))
    project.count_unpacked(3 * u.nbytes)
    offsets = np.zeros(u.shape)
    if geometry.get("offset_w"):
        offsets = _in_rows(project.array(geometry["offset_w"]).astype(float), *u.shape)
    normal = np.cross(axis_u, axis_v)
    if not normal.any():
        raise ValueError("a grid's two axes are the same")
    axes = np.array([axis_u, axis_v, normal / np.linalg.norm(normal)])
    nodes = np.arange(u.size).reshape(u.shape)
    corners = [nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]]
    triangles = np.stack(corners, axis=-1)[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    known = np.isfinite(offsets.ravel())
    vertices = np.stack([u, v, offsets], axis=-1).reshape(-1, 3)[known] @ axes
    return vertices, (np.cumsum(known) - 1)[triangles[known[triangles].all(axis=1)]]


def _in_rows(offsets: Floats, rows: int, columns: int) -> Floats:
    """A grid's offsets with a row for each step along v.

    The format does not say in which order they come. Most programs run along u first, but the
    format's own example runs along v. The wrong order tears a surface to shreds, unless the grid
    is square, so v is taken if that is plainly smoother.
    """
    u_first = offsets.reshape(rows, columns)
    v_first = offsets.reshape(columns, rows).T
    smoother = _roughness(v_first, 1) < _roughness(u_first, 1)
    return v_first if smoother and 2 * _roughness(v_first, 2) < _roughness(u_first, 2) else u_first


def _roughness(offsets: Floats, order: int) -> float:
    """The sum of the absolute differences of this order, along both axes."""
    return sum(float(np.nansum(np.abs(np.diff(offsets, order, axis)))) for axis in (0, 1))
