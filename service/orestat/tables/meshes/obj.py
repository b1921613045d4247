"""Wavefront OBJ: `v x y z` and `f 1 2 3`. Materials, normals and textures play no part.

A mesh's parts are its objects, `o ore`; and the groups, `g ore`, of one that has several or of
a file that names no object.
"""

import re

import numpy as np

from orestat.settings import Limits
from orestat.tables.meshes.faces import FaceList, Faces, Lines, PartList, part_name

# Statements that hold no faces. Free-form surfaces (`surf`) are not among them, and are refused.
IGNORED = frozenset(
    b"vt vn vp p l o g s mg mtllib usemtl usemap maplib lod bevel c_interp d_interp shadow_obj "
    b"trace_obj ctech stech cstype deg bmat step curv curv2 parm end".split()
)
# A name may hold a #, as in `Lens #2`, so a comment after one must be set apart.
_COMMENT = re.compile(rb"\s#(\s.*)?$")


def read_obj(text: bytes, limits: Limits) -> Faces:
    faces, lines, words = FaceList(limits), Lines(text), list[bytes]()
    groups = PartList()
    with lines.expecting("a vertex such as `v 1.5 2 3`, or a face such as `f 1 2 3`"):
        for line in lines:
            words += line.partition(b"#")[0].split()
            if not words:
                continue
            kind = words[0].lower()
            if kind in (b"v", b"f") and words[-1].endswith(b"\\"):  # continued on the next line
                words += words.pop()[:-1].split()
                continue
            if kind == b"v":
                faces.add_vertex(float(words[1]), float(words[2]), float(words[3]))
            elif kind == b"f":
                numbers, count = [int(w.partition(b"/")[0]) for w in words[1:]], faces.vertices
                if 0 in numbers or not -count <= min(numbers) <= max(numbers) <= count:
                    raise lines.refusal(f"names a vertex that is not one of the {count:,} so far")
                faces.add_face([n - 1 if n > 0 else count + n for n in numbers])
            elif kind in (b"o", b"g"):
                name = _COMMENT.sub(b"", line.strip()[:2000])[1:].decode(errors="replace")
                (faces.parts if kind == b"o" else groups).start(name, faces.triangles)
            elif kind not in IGNORED:
                raise ValueError
            words = []
    if words:
        raise lines.refusal("is continued, but is the last")
    found = faces.finished()
    grouped = groups.of(found.vertices, found.triangles)
    if not found.names or (len(found.names) == 1 and len(grouped.names) > 1):
        return grouped
    return _split_into_groups(found, grouped) if len(grouped.names) > 1 else found


def _split_into_groups(objects: Faces, groups: Faces) -> Faces:
    """An object of several groups becomes parts such as `north/ore` and `north/dyke`."""
    count = len(groups.names)
    pairs, pair_of = np.unique(objects.parts * count + groups.parts, return_inverse=True)
    is_split = np.bincount(pairs // count) > 1
    numbers: dict[str, int] = {}
    parts = []
    for own, group in zip(*np.divmod(pairs, count), strict=True):
        name = objects.names[own]
        if is_split[own]:
            name = part_name(f"{name}/{groups.names[group]}")
        parts.append(numbers.setdefault(name, len(numbers)))
    return Faces(objects.vertices, objects.triangles, np.array(parts)[pair_of], list(numbers))
