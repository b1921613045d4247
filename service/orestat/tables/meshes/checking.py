"""Faces made into a solid or a surface, with what the user should know of it; or refused."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.meshes.mesh import Mesh, MeshFindings, make_mesh
from orestat.compute.meshes.parts import make_mesh_of_parts
from orestat.errors import InputError
from orestat.schemas.base import LARGEST
from orestat.tables.meshes.faces import Faces, damaged, listed_names
from orestat.tables.meshes.no_data import no_data_vertices, solid_without_data
from orestat.tables.reading.missing import parse_missing_option
from orestat.tables.reading.raw_table import ReadingLog
from orestat.wording import figure, percent

# A step between single-precision coordinates, in length units, that is worth a warning.
_COARSE = 0.1
# The share of a solid's volume above which ground that it encloses twice is worth a word.
_TANGLED = 1e-3
# A file with more parts than this has only its first listed, and none measured.
_MOST_PARTS = 1000


@dataclass(frozen=True)
class MeshReading:
    """A mesh, the welded faces that it was made from, and the fields of its description."""

    mesh: Mesh
    faces: Faces
    about: dict[str, Any]


def checked_mesh(faces: Faces, log: ReadingLog, missing: tuple[str, ...] = ()) -> MeshReading:
    """The solid or surface that these faces make. `missing` is the upload's option."""
    faces = _usable(faces, missing, log)
    vertices, names = faces.vertices, faces.names[:_MOST_PARTS]
    volumes: list[float | None] = [None] * len(names)
    if len(faces.names) > _MOST_PARTS:
        mesh, findings = make_mesh(vertices, faces.triangles)
    else:
        mesh, findings, volumes = make_mesh_of_parts(vertices, faces.triangles, faces.parts)
    _warn_of_precision(vertices, log)
    if mesh.volume is not None:
        if log.detected.get("no_data"):
            raise solid_without_data(log.detected["no_data"])
        _warn_of_solid(findings, log)
        _judge_tangle(findings, mesh.volume, log)
    if len(names) > 1:
        log.detected["volumes"] = dict(zip(names, volumes, strict=True))
        log.warn(
            "several_layers" if log.detected["format"] == "dxf" else "several_parts",
            f"Its {len(faces.names):,} parts make one mesh together: {listed_names(faces.names)}. "
            "If they are different domains or surfaces, pick each with `part`, in the upload or "
            "beside `dataset` in a request.",
        )
    about = {
        "vertices": len(vertices),
        "triangles": len(faces.triangles),
        "closed": not findings.open_edges and mesh.volume is not None,
        "volume": mesh.volume,
        "bounds": [vertices.min(axis=0).tolist(), vertices.max(axis=0).tolist()],
        "open_edges": findings.open_edges,
        "plan_area": findings.plan_area,
        "parts": names,
        "detected": log.detected,
        "warnings": [vars(warning) for warning in log.warnings],
    }
    return MeshReading(mesh, faces, about)


def _usable(faces: Faces, missing: tuple[str, ...], log: ReadingLog) -> Faces:
    """The faces welded, without any that has a corner of unknown elevation."""
    vertices, triangles = faces.vertices, faces.triangles
    if len(bad := np.flatnonzero(((triangles < 0) | (triangles >= len(vertices))).any(axis=1))):
        raise damaged(
            f"Triangle {bad[0] + 1:,} names the vertices {triangles[bad[0]].tolist()}, but there "
            f"are {len(vertices):,}, counted from 0"
        )
    placed = np.abs(vertices) <= LARGEST
    unknown = np.zeros(len(vertices), bool)
    if placed[:, :2].all():
        unknown = no_data_vertices(faces, parse_missing_option(missing))
    if len(bad := np.flatnonzero(~(placed.all(axis=1) | unknown))):
        raise damaged(f"Vertex {bad[0] + 1:,} is at {vertices[bad[0]].tolist()}, which is no place")
    lost = np.asarray(unknown[triangles].any(axis=1))
    if lost.any():
        codes = [figure(code) for code in np.unique(vertices[unknown, 2])[:5]]
        log.detected["no_data"] = codes
        log.warn(
            "no_data_elevations",
            f"{unknown.sum():,} vertices have the no-data elevation {' or '.join(codes)}, so their "
            f"{lost.sum():,} triangles were left out. If it is a real elevation, upload the file "
            "again with `missing` set to `none`.",
        )
        faces = faces.take(~lost)
    faces = faces.welded()
    if not len(faces.triangles):
        others = log.detected.get("not_read") or {"vertices": len(vertices)}
        has = ", ".join(f"{count:,} {kind}" for kind, count in others.items() if count)
        if lost.any():
            has = f"{lost.sum():,} triangles with a no-data elevation"
        raise InputError(
            "no_faces",
            f"The mesh has no faces{f', only {has}' if has else ''}. Triangulate the strings or "
            "points in your mining package, and export the wireframe: in DXF, as 3DFACE or a "
            "polyface mesh.",
        )
    return faces


def _warn_of_precision(vertices: Floats, log: ReadingLog) -> None:
    step = float(np.spacing(np.float32(np.abs(vertices).max())))
    # Round numbers fit single precision too, but would not be as little as one step apart.
    if (
        step > _COARSE
        and np.array_equal(vertices, vertices.astype(np.float32))
        and np.any(vertices % (2 * step) == step)
    ):
        log.warn(
            "single_precision",
            f"The coordinates are in single precision, which this far from the origin rounds them "
            f"to steps of {figure(step)}. If that matters, export the mesh as DXF or OBJ.",
        )


def _warn_of_solid(found: MeshFindings, log: ReadingLog) -> None:
    if found.open_edges or found.open_share:
        loose = f" {found.loose_triangles:,} triangles of loose sheets were left out."
        log.warn(
            "nearly_closed",
            f"The solid is not quite closed: it has {found.open_edges:,} open edges, and holes of "
            f"{percent(found.open_share, 1)} of its area. They were patched across."
            f"{loose * bool(found.loose_triangles)} Check its volume against your own.",
        )
    if found.cavities:
        log.warn(
            "cavities",
            f"{found.cavities:,} closed pieces lie inside others, and were taken as cavities. If "
            "they are domains of their own, export each to a file of its own.",
        )


def _judge_tangle(found: MeshFindings, volume: float, log: ReadingLog) -> None:
    if (tangle := found.tangle) is None or tangle.volume <= _TANGLED * volume:
        return
    place = ", ".join(f"{coordinate:.10g}" for coordinate in tangle.place.round(1))
    if found.cavities and tangle.inverted > _TANGLED * volume:
        raise InputError(
            "tangled_solid",
            f"The solid has cavities, and passes through itself or them, as near ({place}). "
            "So what is inside it cannot be told. Merge the pieces in your mining package, or "
            "export each to a file of its own.",
        )
    log.warn(
        "overlapping_pieces",
        f"The solid passes through itself, or its pieces overlap, as near ({place}). That ground, "
        f"{percent(tangle.volume / max(volume, tangle.volume), 1)} of the volume, is counted once.",
    )
