"""From a mesh file as a mining package saved it to a solid or a surface."""

import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.meshes.mesh import Mesh, MeshFindings, make_mesh
from orestat.compute.meshes.topology import weld
from orestat.errors import InputError
from orestat.schemas.base import LARGEST
from orestat.settings import Limits
from orestat.tables.meshes.dxf import read_dxf
from orestat.tables.meshes.dxf_entities import BINARY_MARK
from orestat.tables.meshes.faces import Faces, damaged
from orestat.tables.meshes.obj import read_obj
from orestat.tables.meshes.ply import read_ply
from orestat.tables.meshes.recognition import START_BYTES, SURPAC, format_of, mesh_members, suffix
from orestat.tables.meshes.stl import binary_stl_bytes, read_binary_stl, read_text_stl
from orestat.tables.meshes.surpac import BINARY_HEADER, read_surpac
from orestat.tables.reading.archive import require_usual_compression
from orestat.tables.reading.decoding import decode
from orestat.tables.reading.raw_table import ReadingLog, enforce_unpacked, quoted
from orestat.wording import percent

_BINARY_PLY = re.compile(rb"^format\s+binary", re.MULTILINE)
# A step between single-precision coordinates, in length units, that is worth a warning.
_COARSE = 0.1
# The share of a solid's volume above which ground that it encloses twice is worth a word.
_TANGLED = 1e-3


@dataclass(frozen=True)
class MeshReading:
    """A mesh, and the fields of its dataset's description."""

    mesh: Mesh
    about: dict[str, Any]


def read_mesh(path: Path, format: str, options: Mapping[str, Any], limits: Limits) -> MeshReading:
    """Read a file of the `format` that `mesh_format` found. Raises `InputError` or `LimitError`.

    `options` are the upload's reading options, of which only `encoding` applies.
    """
    for name in options.keys() - {"encoding"}:
        detail = f"The file is a mesh, and `{name}` applies only to a table. Remove it."
        raise InputError("invalid_option", detail, f"?{name}")
    log = ReadingLog()
    enforce_unpacked(limits, path.stat().st_size)
    files = _unzipped(path, limits) if format == "zip" else {format: path.read_bytes()}
    vertices, triangles = _read_faces(files, options.get("encoding"), limits, log)
    del files
    return checked_mesh(vertices, triangles, log)


def _unzipped(path: Path, limits: Limits) -> dict[str, bytes]:
    """The one mesh in a zip: each of its files, by format."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = mesh_members(archive)
            if len(members) > 1 and sorted(suffix(m.filename) for m in members) != sorted(SURPAC):
                names = ", ".join(quoted(each.filename) for each in members[:10])
                detail = f"The zip holds several meshes: {names}. Upload each in a zip of its own."
                raise InputError("several_meshes", detail)
            require_usual_compression(members, "Zip it again in the usual way, with Deflate")
            enforce_unpacked(limits, sum(each.file_size for each in members))
            files = {}
            for each in members:
                with archive.open(each) as file:
                    data, named = file.read(each.file_size), suffix(each.filename)
                found = named if named in SURPAC else format_of(data[:START_BYTES], len(data), "")
                files[found or named] = data
            return files
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        ValueError,
        RuntimeError,
    ):
        raise damaged("The zip is damaged, has a password, or is packed in a rare way") from None


def _read_faces(
    files: dict[str, bytes], encoding: str | None, limits: Limits, log: ReadingLog
) -> Faces:
    format, data = next(iter(files.items()))

    def text(data: bytes) -> bytes:
        # A guess at the encoding cannot affect a number, so it is not warned of.
        try:
            return decode(data, encoding, ReadingLog())
        except InputError as error:
            if error.code != "unknown_format":
                raise
            raise damaged(f"The file is neither text nor binary {format.upper()}") from None

    if format in SURPAC:
        if len(files) < 2:
            raise InputError(
                "incomplete_mesh",
                f"This is a Surpac .{format} alone. The .str holds the points and the .dtm the "
                "triangles: put both in one zip, and upload that.",
            )
        format = log.detected["format"] = "surpac"
        strings, dtm = (files[each] for each in SURPAC)
        strings, dtm = (
            each if BINARY_HEADER.match(each) else text(each) for each in (strings, dtm)
        )
        return read_surpac(strings, dtm, limits)
    log.detected["format"] = format
    if format == "dxf":
        return read_dxf(data if data.startswith(BINARY_MARK) else text(data), limits, log)
    if format == "ply":
        return read_ply(data if _BINARY_PLY.search(data[:START_BYTES]) else text(data), limits)
    if format == "obj":
        return read_obj(text(data), limits)
    is_text = (
        b"facet" in data[80:START_BYTES].replace(b"\0", b"").lower()
        or b"\0" not in data[:START_BYTES]
    )
    if is_text and binary_stl_bytes(data) != len(data):
        return read_text_stl(text(data), limits)
    return read_binary_stl(data, limits)


def checked_mesh(vertices: Floats, triangles: Integers, log: ReadingLog) -> MeshReading:
    """The solid or surface that these faces make, or a refusal of them."""
    if len(bad := np.flatnonzero(~(np.abs(vertices) <= LARGEST).all(axis=1))):
        raise damaged(f"Vertex {bad[0] + 1:,} is at {vertices[bad[0]].tolist()}, which is no place")
    if len(bad := np.flatnonzero(((triangles < 0) | (triangles >= len(vertices))).any(axis=1))):
        raise damaged(
            f"Triangle {bad[0] + 1:,} names the vertices {triangles[bad[0]].tolist()}, but there "
            f"are {len(vertices):,}, counted from 0"
        )
    points = len(vertices)
    vertices, triangles = weld(vertices, triangles)
    if not len(triangles):
        others = log.detected.get("not_read") or ({"vertices": points} if points else {})
        has = ", ".join(f"{count:,} {kind}" for kind, count in others.items())
        raise InputError(
            "no_faces",
            f"The mesh has no faces{f', only {has}' * bool(has)}. Triangulate the strings or "
            "points in your mining package, and export the wireframe: in DXF, as 3DFACE or a "
            "polyface mesh.",
        )
    mesh, findings = make_mesh(vertices, triangles)
    _warn_of_precision(vertices, log)
    if mesh.volume is not None:
        _warn_of_solid(findings, log)
        _judge_tangle(findings, mesh.volume, log)
    about = {
        "vertices": len(vertices),
        "triangles": len(triangles),
        "closed": not findings.open_edges and mesh.volume is not None,
        "volume": mesh.volume,
        "bounds": [vertices.min(axis=0).tolist(), vertices.max(axis=0).tolist()],
        "open_edges": findings.open_edges,
        "plan_area": findings.plan_area,
        "detected": log.detected,
        "warnings": [vars(each) for each in log.warnings],
    }
    return MeshReading(mesh, about)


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
            f"to steps of {step:g}. If that matters, export the mesh as DXF or OBJ.",
        )


def _warn_of_solid(found: MeshFindings, log: ReadingLog) -> None:
    if found.open_edges or found.open_share:
        loose = f" {found.loose_triangles:,} triangles of loose sheets were left out."
        log.warn(
            "nearly_closed",
            f"The solid is not quite closed: it has {found.open_edges:,} open edges, and holes of "
            f"{100 * found.open_share:.2g}% of its area. They were patched across."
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
