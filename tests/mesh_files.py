"""One mesh in every format, written by other packages wherever there is one that can."""

import io
import struct
import zipfile

import ezdxf
import numpy as np
import trimesh
from ezdxf.render import MeshBuilder

from tests.solids import obj


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def dxf_bytes(drawing, binary=False):
    drawing.write(stream := io.BytesIO() if binary else io.StringIO(), "bin" if binary else "asc")
    return stream.getvalue() if binary else stream.getvalue().encode()


def builder(vertices, faces):
    mesh = MeshBuilder()
    mesh.add_mesh(vertices.tolist(), np.asarray(faces).tolist())
    return mesh


def dxf(vertices, triangles, entity, binary=False):
    drawing = ezdxf.new("R2010" if entity == "mesh" else "R12")
    getattr(builder(vertices, triangles), f"render_{entity}")(drawing.modelspace())
    return dxf_bytes(drawing, binary)


def surpac(vertices, triangles, binary=False):
    """The files by name. A segment ends after the second point."""
    points = [(1, y, x, z) for x, y, z in vertices.tolist()]
    points.insert(2, (0, 0, 0, 0))
    rows = [(n, *each) for n, each in enumerate((triangles + 1 + (triangles > 1)).tolist(), 1)]
    strings, dtm = b"ore,1-Jan-24,,\r\n0, 0, 0, 0, 0, 0, 0\r\n", b"ore.str,1;fields=x,y\r\n"
    if binary:
        end = struct.pack(">i3d", 0, 0, 0, 0) + b"END\0"
        strings += bytes(5) + b"".join(struct.pack(">i3d", *p) + b",d\0" for p in points) + end
        dtm += bytes(5) + end + struct.pack(">2ix2i", 1, 1, 2, 1) + b"closed=yes\0"
        dtm += b"".join(struct.pack(">8ix", 3, *row, 0, 0, 0) for row in rows) + b"\xff" * 8
    else:
        end = b"0, 0.000, 0.000, 0.000, END\r\n"
        strings += b"".join(b"%d, %r, %r, %r, \r\n" % point for point in points) + end
        dtm += end + b"OBJECT, 1,\r\nTRISOLATION, 1, closed=yes\r\n"
        dtm += b"".join(b"%d, %d, %d, %d, 0, 0, 0,\r\n" % row for row in rows) + b"END\r\n"
    return {"ore.str": strings, "ore.dtm": dtm}


def every_format(vertices, triangles):
    """Files by a name for the form, whose first word is the format."""
    other = trimesh.Trimesh(vertices, triangles, process=False)
    return {
        "obj": obj(vertices, triangles),
        "obj with normals": other.export(file_type="obj", include_normals=True).encode(),
        "obj in a zip": zipped({"a/ore.OBJ": obj(vertices, triangles), "a/ore.mtl": b""}),
        "stl binary": other.export(file_type="stl"),
        "stl binary, titled solid": b"solid" + other.export(file_type="stl")[5:],
        "stl text": other.export(file_type="stl_ascii").encode(),
        "ply binary": other.export(file_type="ply"),
        "ply text": other.export(file_type="ply", encoding="ascii"),
        "dxf 3DFACE": dxf(vertices, triangles, "3dfaces"),
        "dxf polyface": dxf(vertices, triangles, "polyface"),
        "dxf MESH": dxf(vertices, triangles, "mesh"),
        "dxf binary": dxf(vertices, triangles, "polyface", binary=True),
        "surpac text": zipped(surpac(vertices, triangles)),
        "surpac binary": zipped(surpac(vertices, triangles, binary=True)),
    }
