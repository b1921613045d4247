"""A Surpac `.str` of points, northing first, with the `.dtm` of triangles that numbers them.

Points count from 1 after the two header lines, and those of string 0, which end a segment, count
too. A binary file keeps its text header, and follows it with five zero bytes. The parts
are the objects of the `.dtm`, named by their numbers.
"""

import re
import struct
from collections.abc import Iterator
from itertools import islice, pairwise

from orestat.settings import Limits
from orestat.tables.meshes.faces import FaceList, Faces, Lines, cut_short, damaged

BINARY_HEADER = re.compile(rb"(?:[^\n\0]*\n){1,2}\0{5}")
_AXIS = re.compile(rb"\s*0\s*,[-+.,\seE\d]*$")
_POINT, _TAG, _TRIANGLE = struct.Struct(">i3d"), struct.Struct(">i"), struct.Struct(">7i")
_OBJECT_TAG, _TRISOLATION_TAG, _TRIANGLE_TAG, _END_TAG = 1, 2, 3, -1

_Point = tuple[int, float, float, float]
# The object's number; and the triangle's own, with those of its points.
_Triangle = tuple[str, list[int]]


def read_surpac(strings: bytes, dtm: bytes, limits: Limits) -> Faces:
    """Each is a binary file, or the decoded text of one that is not."""
    faces, is_point = FaceList(limits), bytearray(1)
    header = BINARY_HEADER.match(strings)
    for string, north, east, level in (
        _binary_points(strings, header.end()) if header else _points(strings)
    ):
        faces.add_vertex(east, north, level)
        is_point.append(string != 0)
    header = BINARY_HEADER.match(dtm)
    for part, (number, *corners) in (
        _binary_triangles(dtm, header.end()) if header else _triangles(dtm)
    ):
        faces.start_part(part)
        for corner in corners:
            if not (0 < corner < len(is_point) and is_point[corner]):
                raise damaged(
                    f"Triangle {number} of the .dtm names point {corner}, which the .str does not "
                    "have. The two must be saved together"
                )
        faces.add_face([corner - 1 for corner in corners])
    return faces.finished()


def _points(text: bytes) -> Iterator[_Point]:
    lines = Lines(text, " of the .str")
    # A header line that is missed would shift every point's number. The first may be blank.
    if not any(_AXIS.match(line) for line in islice(lines, 2)):
        raise lines.refusal("should be the second header line, such as `0, 0, 0, 0, 0, 0, 0`")
    with lines.expecting("a point such as `1, 7042000.5, 512000.5, 300`"):
        for line in lines:
            if line.strip(b", \t\n").upper() == b"END":
                return
            string, north, east, level, *rest = line.split(b",")
            if int(string) == 0 and rest and rest[0].strip().upper() == b"END":
                return
            yield int(string), float(north), float(east), float(level)


def _triangles(text: bytes) -> Iterator[_Triangle]:
    part = ""
    lines, started = Lines(text, " of the .dtm"), False
    with lines.expecting("a triangle such as `1, 2, 3, 4`"):
        for line in lines:
            fields = line.split(b",")
            word = fields[0].strip().upper()
            if word in (b"OBJECT", b"TRISOLATION"):
                started = True
                if word == b"OBJECT":
                    part = b"".join(fields[1:2]).strip().decode(errors="replace")
            elif word == b"END":
                return
            elif started:
                yield part, [int(fields[0]), int(fields[1]), int(fields[2]), int(fields[3])]
    raise cut_short("the `END` of the .dtm")


def _past_text(data: bytes, at: int, file: str) -> int:
    """Where the next record starts, if this one's text starts `at`."""
    if (end := data.find(b"\0", at)) < 0:
        raise cut_short(f"the end of the {file}")
    return end + 1


def _point_records(data: bytes, at: int, file: str) -> Iterator[int]:
    """Where each point starts, and last where the record after `END` does."""
    while True:
        end = _past_text(data, at + _POINT.size, file)
        if data[at + _POINT.size : end - 1] == b"END" and not _TAG.unpack_from(data, at)[0]:
            yield end
            return
        yield at
        at = end


def _binary_points(data: bytes, at: int) -> Iterator[_Point]:
    return (
        _POINT.unpack_from(data, start) for start, _ in pairwise(_point_records(data, at, ".str"))
    )


def _binary_triangles(data: bytes, at: int) -> Iterator[_Triangle]:
    part = ""
    at = max(_point_records(data, at, ".dtm"))
    while at + _TAG.size <= len(data):
        (tag,), values = _TAG.unpack_from(data, at), at + _TAG.size
        if tag == _END_TAG:
            return
        if tag == _TRIANGLE_TAG:
            at = _past_text(data, values + _TRIANGLE.size, ".dtm")
            yield part, list(_TRIANGLE.unpack_from(data, values)[:4])
        elif tag in (_OBJECT_TAG, _TRISOLATION_TAG):
            at = _past_text(data, values + _TAG.size, ".dtm")
            if tag == _OBJECT_TAG:
                part = str(_TAG.unpack_from(data, values)[0])
        else:
            raise damaged(f"The .dtm has a record of unknown type {tag}, at byte {at:,}")
    raise cut_short("the end of the .dtm")
