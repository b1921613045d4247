"""Whether a file is a mesh, and of which format."""

import re
import zipfile
from pathlib import Path, PurePosixPath

from orestat.tables.meshes.dxf_entities import BINARY_MARK
from orestat.tables.meshes.obj import IGNORED
from orestat.tables.meshes.stl import binary_stl_bytes
from orestat.tables.meshes.surpac import BINARY_HEADER
from orestat.tables.omf import is_omf

START_BYTES = 2**16
FORMATS = ("dxf", "obj", "stl", "ply")
SURPAC = ("str", "dtm")

_STARTS = {
    "ply": re.compile(rb"ply\s+(comment|obj_info|format)\s"),
    "stl": re.compile(rb"solid[^\n]*\n\s*(color[^\n]*\n\s*)?(facet\s+normal|endsolid)", re.I),
    "dxf": re.compile(rb"(999[ \t]*\n[^\n]*\n\s*+)*0\s+SECTION\s", re.I),
    "dtm": re.compile(rb"[^\n,]*\.str,(\d*;[^\n]*)?\s*\n\s*(\d+,|OBJECT,)", re.I),
}
# A Surpac string file's title, which has fewer fields than a table's header would; its axis, of
# seven numbers; and its first point.
_NUMBER = rb",[ \t]*[-+.\d][-+.\deE]*[ \t]*"
_STRINGS = re.compile(
    rb"(([^\n,]*,){0,5}[^\n,]*\n)?[ \t]*0[ \t]*(%b){6},?\s*\n\s*\d+[ \t]*(%b){3}"
    % (_NUMBER, _NUMBER)
)
_END_OF_STRING = re.compile(rb"\n[ \t]*0(,[ \t]*0[.0]*){3}(,[ \t]*(END)?)?[ \t]*$", re.I | re.M)
_VERTEX = re.compile(rb"v(\s+[-+.\d][-+.,\deE]*){3}", re.I)


def suffix(name: str) -> str:
    return PurePosixPath(name).suffix[1:].lower()


def mesh_format(path: Path, name: str = "") -> str | None:
    """`dxf`, `obj`, `stl`, `ply`, `str`, `dtm`, or `zip` for one that holds such a file; `omf`,
    which may hold a table instead; None for anything else. The content decides, and failing that
    the `name`."""
    with path.open("rb") as file:
        start = file.read(START_BYTES)
    if is_omf(start):
        return "omf"
    if start.startswith(b"PK\x03\x04"):
        try:
            with zipfile.ZipFile(path) as archive:
                return "zip" if mesh_members(archive) else None
        except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
            return None
    return format_of(start, path.stat().st_size, name)


def mesh_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """A zip's mesh files, without the hidden copies that macOS adds."""
    return [
        each
        for each in archive.infolist()
        if suffix(each.filename) in (*FORMATS, *SURPAC)
        and not (each.filename.endswith("/") or PurePosixPath(each.filename).name.startswith("._"))
    ]


def format_of(start: bytes, size: int, name: str) -> str | None:
    """As `mesh_format`, from the start of a file that is no zip."""
    if start.startswith(BINARY_MARK):
        return "dxf"
    if binary_stl_bytes(start) == size:
        return "stl"
    if BINARY_HEADER.match(start) and start.count(b",", 0, start.find(b"\0")):
        return "dtm" if b".str," in start[: start.find(b"\0")].lower() else "str"
    # Enough decoding to see ASCII keywords in UTF-8, UTF-16 or UTF-32, with any line ends.
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").lstrip()
    text = re.sub(rb"\r+\n?", b"\n", text)
    for format, pattern in _STARTS.items():
        if pattern.match(text):
            return format
    if _STRINGS.match(text) and (suffix(name) == "str" or _END_OF_STRING.search(text)):
        return "str"
    if _is_obj(text):
        return "obj"
    return suffix(name) if suffix(name) in FORMATS else None


def _is_obj(text: bytes) -> bool:
    """Whether it has a vertex before anything that OBJ would not have."""
    for line in map(bytes.strip, text.split(b"\n")):
        if _VERTEX.match(line):
            return True
        if line and not line.startswith(b"#") and line.split()[0] not in IGNORED:
            break
    return False
