"""From a mesh file as a mining package saved it to a solid or a surface."""

import re
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from orestat.errors import InputError
from orestat.settings import Limits
from orestat.tables.meshes.checking import MeshReading, checked_mesh
from orestat.tables.meshes.dxf import read_dxf
from orestat.tables.meshes.dxf_entities import BINARY_MARK
from orestat.tables.meshes.faces import Faces, damaged
from orestat.tables.meshes.obj import read_obj
from orestat.tables.meshes.omf import read_omf
from orestat.tables.meshes.ply import read_ply
from orestat.tables.meshes.recognition import START_BYTES, SURPAC, format_of, mesh_members, suffix
from orestat.tables.meshes.stl import binary_stl_bytes, read_binary_stl, read_text_stl
from orestat.tables.meshes.surpac import BINARY_HEADER, read_surpac
from orestat.tables.reading.archive import require_usual_compression
from orestat.tables.reading.decoding import decode
from orestat.tables.reading.raw_table import ReadingLog, enforce_unpacked, quoted

_BINARY_PLY = re.compile(rb"^format\s+binary", re.MULTILINE)


def read_mesh(path: Path, format: str, options: Mapping[str, Any], limits: Limits) -> MeshReading:
    """Read a file of the `format` that `mesh_format` found. Raises `InputError` or `LimitError`.

    `options` are the upload's reading options, of which `encoding`, `missing` and `part` apply.
    """
    for name in options.keys() - {"encoding", "missing", "part"}:
        detail = f"The file is a mesh, and `{name}` applies only to a table. Remove it."
        raise InputError("invalid_option", detail, f"?{name}")
    log = ReadingLog()
    enforce_unpacked(limits, path.stat().st_size)
    part = options.get("part")
    if format == "omf":
        faces = read_omf(path, part, limits, log)
    else:
        files = _unzipped(path, limits) if format == "zip" else {format: path.read_bytes()}
        faces = _read_faces(files, options.get("encoding"), limits, log)
        del files
        if part is not None and len(faces.triangles):
            faces = faces.part(part, "?part")
    return checked_mesh(faces, log, tuple(options.get("missing", ())))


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
