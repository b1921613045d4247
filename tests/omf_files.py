"""OMF files written by the `omf` package, and edits to their indexes."""

import json
import struct

import omf


def write_omf(folder, *elements, **about):
    path = folder / "project.omf"
    omf.OMFWriter(omf.Project(name="project", elements=list(elements), **about), str(path))
    return path


def index_of(data):
    """The byte at which a file's index starts, and the index."""
    (start,) = struct.unpack_from("<Q", data, 52)
    return start, json.loads(data[start:])


def with_each_field_spoiled(data):
    """The file again and again, with one field of its index missing or of another type."""
    start, index = index_of(data)
    for id, fields in index.items():
        for name in sorted(fields.keys() - {"date_created", "date_modified", "color"}):
            without = {key: value for key, value in fields.items() if key != name}
            others = (None, -1, "\ud800", [], [[1]], [1e308] * 3, {"start": 60}, id, [id])
            for spoiled in (without, *(fields | {name: other} for other in others)):
                yield data[:start] + json.dumps(index | {id: spoiled}).encode()
