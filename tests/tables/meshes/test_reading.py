"""Mesh files give their own triangles, or a refusal that says what is wrong."""

import os
import re
import struct
import zipfile

import ezdxf
import numpy as np
import pytest
from ezdxf.render import MeshBuilder
from hypothesis import given, settings
from hypothesis import strategies as st
from manifold3d import Manifold

from orestat.errors import InputError, LimitError
from orestat.settings import Limits
from orestat.tables.meshes.reading import read_mesh
from orestat.tables.meshes.recognition import mesh_format
from tests.mesh_files import builder, dxf_bytes, every_format, surpac, zipped
from tests.public_data import shared
from tests.solids import arrays, box, obj

BOX = arrays(box([10, 20, 30], [12, 23, 35]))
FILES = every_format(*BOX)
TEXT = ["obj", "stl text", "ply text", "dxf 3DFACE", "dxf polyface"]
MUTANTS = 150 * int(os.environ.get("FUZZ_SCALE", 1))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("meshes") / "upload"

    def read(content, name="", **limits):
        path.write_bytes(content)
        format = mesh_format(path, name)
        return format and read_mesh(path, format, {}, Limits.model_construct(**limits))

    return read


def faces(vertices, triangles):
    return sorted(sorted(map(tuple, each)) for each in vertices[triangles].tolist())


def codes(reading):
    return {each["code"] for each in reading.about["warnings"]}


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_every_format_gives_the_triangles_that_were_written(read, seed):
    solid = Manifold.hull_points(np.random.default_rng(seed).integers(-999, 999, (20, 3)) / 8)
    for form, content in every_format(*arrays(solid)).items():
        reading = read(content)
        assert reading.about["detected"]["format"] == form.split()[0]
        assert faces(reading.mesh.vertices, reading.mesh.triangles) == faces(*arrays(solid)), form
        assert reading.about["volume"] == pytest.approx(solid.volume())
        assert (reading.about["closed"], codes(reading)) == (True, set())


@pytest.mark.parametrize("form", TEXT)
def test_text_may_have_any_encoding_line_ends_and_spacing(read, form):
    text = FILES[form].decode()
    for content in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.replace("\n", "\r\n").encode("utf-16-be"),
        text.replace("\n", "\r").encode(),
        text.replace("\n", " \r\r\n").encode() + b"\x1a",
        ("\n" + text.replace(" ", "\t").rstrip()).encode(),
    ):
        assert read(content).about["volume"] == pytest.approx(30), content[:40]


def test_a_surpac_header_never_shifts_the_points(read):
    pair = {name.upper(): content for name, content in surpac(*BOX).items()}
    _, axis, points = pair["ORE.STR"].split(b"\n", 2)
    untitled = read(zipped(pair | {"ORE.STR": b"\n" + axis + b"\n" + points}))
    assert faces(untitled.mesh.vertices, untitled.mesh.triangles) == faces(*BOX)
    with pytest.raises(InputError, match="second header line"):
        read(zipped(pair | {"ORE.STR": b"ore,,,\n" + points}))


def test_the_public_meshes(read):
    def public(name):
        return read(shared(f"data/{name}").read_bytes())

    def pair(stem):
        names = [f"{stem}.str", f"{stem}.dtm"]
        return read(zipped({name: shared(f"data/pits/{name}").read_bytes() for name in names}))

    def same(first, second, count):
        assert first.about["triangles"] == second.about["triangles"] == count
        one, other = (faces(m.vertices.round(3), m.triangles) for m in (first.mesh, second.mesh))
        assert one == other

    babbitt = public("babbitt/Mpz.stl")
    assert (babbitt.about["open_edges"], babbitt.about["closed"]) == (3, False)
    assert babbitt.about["volume"] == pytest.approx(6.26254e10, rel=1e-5)  # as trimesh has it
    assert codes(babbitt) == {"nearly_closed", "single_precision"}
    topography = public("macpass-tom/topo.ply").about
    assert (topography["triangles"], topography["volume"]) == (23_048, None)
    same(pair("24m-west-wall-presplits"), public("pits/24m-west-wall-presplits.dxf"), 292)
    pit = pair("mka_pd_stg4_202406_v1").about
    assert (pit["triangles"], pit["volume"]) == (18_528, None)
    assert pit["plan_area"] == pytest.approx(1_193_020.08, abs=0.005)
    kirra = public("pits/KIRRA_DXF_3DFACE.dxf"), public("pits/KIRRA_OBJ_CC.obj")
    same(*kirra, 489)
    assert [each.about["vertices"] for each in kirra] == [264, 264]
    with pytest.raises(InputError, match="no faces, only 48 POLYLINE"):
        public("pits/OB25W_J1pit.dxf")


def test_obj_polygons_may_be_concave_continued_and_counted_backwards(read):
    outline = [(4, 0), (4, 1), (1, 1), (1, 3), (0, 3), (0, 0)]
    text = "o L\n" + "".join(f"  v {x} {y} {z} # a\n" for z in (0, 2) for x, y in outline)
    text += "f 6 5 4 \\\n 3 2 1\nf -6/1 -5/1 -4/1 -3//2 -2/1/2 -1\n"
    text += "".join(f"f {n + 1} {(n + 1) % 6 + 1} {(n + 1) % 6 + 7} {n + 7}\n" for n in range(6))
    assert read(text.encode()).about["volume"] == pytest.approx(12)


def test_binary_ply_may_mix_polygons_and_carry_more(read):
    header = (
        "ply\nformat binary_big_endian 1.0\nelement vertex 5\nproperty uchar red\n"
        "property double z\nproperty double x\nproperty double y\nelement face 5\n"
        "property list uchar int vertex_index\nproperty float quality\n"
        "element edge 1\nproperty int a\nend_header\n"
    )
    corners = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (1, 1, 3)]
    body = b"".join(struct.pack(">B3d", 9, z, x + 5e5, y + 7e6 + 0.001) for x, y, z in corners)
    for face in [(0, 1, 4), (3, 2, 1, 0), (1, 2, 4), (2, 3, 4), (3, 0, 4)]:
        body += struct.pack(f">B{len(face)}if", len(face), *face, 0.5)
    about = read(header.encode() + body + bytes(4)).about
    assert (about["volume"], about["bounds"][0]) == (pytest.approx(4), [5e5, 7e6 + 0.001, 0])


def test_a_four_cornered_face_may_repeat_any_corner(read):
    drawing = ezdxf.new("R12")
    for n, (a, b, c) in enumerate(BOX[0][BOX[1]].tolist()):
        corners = [a, b, c, a] if n % 3 == 0 else [a, b, c, c] if n % 3 == 1 else [a, a, b, c]
        drawing.modelspace().add_3dface(corners, {"layer": f"ore{n % 2}"})
    drawing.modelspace().add_line((0, 0), (1, 1))
    reading = read(dxf_bytes(drawing))
    assert (reading.about["triangles"], reading.about["volume"]) == (12, pytest.approx(30))
    assert reading.about["detected"]["not_read"] == {"LINE": 1}
    assert codes(reading) == {"several_layers"}


def test_dxf_blocks_are_placed_as_ezdxf_places_them(read):
    drawing = ezdxf.new("R2010")
    builder(*BOX).render_mesh(drawing.blocks.new("Lens", base_point=(1, 2, 3)))
    builder(BOX[0] + 500, BOX[1]).render_3dfaces(drawing.blocks.new("unused"))
    placing = {"rotation": 30, "xscale": 2, "zscale": -3, "extrusion": (1, 2, 2)}
    drawing.blocks.new("outer").add_blockref("LENS", (5, 6, 7), placing)
    insert = drawing.modelspace().add_blockref("outer", (100, 0, 0), {"rotation": 45})
    drawing.modelspace().add_3dsolid().sat = ["700 0 1 0"]
    (expected,) = next(insert.virtual_entities()).virtual_entities()
    corners = np.array(MeshBuilder.from_mesh(expected).vertices)
    reading = read(dxf_bytes(drawing))
    assert reading.about["bounds"] == pytest.approx(np.array([corners.min(0), corners.max(0)]))
    assert (reading.about["volume"], codes(reading)) == (pytest.approx(180), {"entities_skipped"})
    drawing.blocks["Lens"].add_blockref("outer", (0, 0))
    with pytest.raises(InputError, match="holds itself"):
        read(dxf_bytes(drawing))


def test_a_dxf_polygon_mesh_is_a_surface(read):
    drawing = ezdxf.new("R12")
    lattice = drawing.modelspace().add_polymesh((3, 4))
    for row, column in np.ndindex(3, 4):
        lattice.set_mesh_vertex((row, column), (10 * row, 5 * column, row * column))
    about = read(dxf_bytes(drawing)).about
    assert (about["triangles"], about["plan_area"], about["volume"]) == (12, 300, None)


@pytest.mark.parametrize(
    ("content", "name", "code", "said"),
    [
        (b"v 0 0 0\nv 1 0 0\nv 0 1 0\n", "", "no_faces", "only 3 vertices"),
        (b"v 0 0 0\nv 1,5 0 0\n", "", "damaged_file", "Line 2, 'v 1,5 0 0'"),
        (b"v 0 0 0\nv 1 0 0\nf 1 2 3\n", "", "damaged_file", "Line 3, .* the 2 so far"),
        (b"v 0 0 0\nv 1 nan 0\nv 0 1 0\nf 1 2 3\n", "", "damaged_file", "Vertex 2 is at"),
        (b"solid a\nendsolid a\n", "", "no_faces", "no faces"),
        (FILES["stl binary"][:-9], "ore.STL", "damaged_file", "last of the 12 triangles"),
        (FILES["stl binary"] * 2, "ore.stl", "damaged_file", "goes on after"),
        (FILES["ply text"].replace(b"face 12", b"face 11"), "", "damaged_file", "goes on after"),
        (surpac(*BOX)["ore.dtm"], "", "incomplete_mesh", "both in one zip"),
        (surpac(*BOX, binary=True)["ore.str"], "", "incomplete_mesh", r"\.str alone"),
        (b"\n", "a.stl", "damaged_file", "endsolid"),
        (zipped({"a.obj": FILES["obj"]}, zipfile.ZIP_BZIP2), "", "unknown_format", "compression"),
        (zipped({"a.str": surpac(*BOX)["ore.str"]}), "", "incomplete_mesh", r"\.str alone"),
        (zipped(surpac(*BOX) | {"b.obj": FILES["obj"]}), "", "several_meshes", "'b.obj'"),
        (zipped(surpac(BOX[0][:5], BOX[1])), "", "damaged_file", "which the .str does not have"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_refusal_names_the_cause(read, content, name, code, said):
    with pytest.raises(InputError, match=said) as refusal:
        read(content, name)
    assert refusal.value.code == code


@pytest.mark.parametrize("form", [each for each in FILES if not re.match("obj|surpac", each)])
def test_a_file_that_is_cut_short_is_never_read_in_part(read, form):
    for length in np.linspace(5, len(FILES[form]) - 12, 25, dtype=int):
        try:
            reading = read(FILES[form][:length], f"ore.{form[:3]}")
        except InputError:
            continue
        assert reading.about["triangles"] == 12, length  # only a DXF's last sections were lost


@pytest.mark.parametrize("form", FILES)
def test_the_limits_hold_in_every_format(read, form):
    assert read(FILES[form], max_triangles=12)
    with pytest.raises(LimitError, match="max_triangles"):
        read(FILES[form], max_triangles=11)
    with pytest.raises(LimitError, match="max_unpacked_bytes"):
        read(FILES[form], max_unpacked_bytes=200)


def test_dxf_blocks_that_multiply_are_stopped_at_the_limit(read):
    drawing = ezdxf.new("R12")
    builder(*BOX).render_3dfaces(drawing.blocks.new("0"))
    for level in range(1, 15):
        block = drawing.blocks.new(str(level))
        for copy in range(10):
            block.add_blockref(str(level - 1), (copy, 0))
    drawing.modelspace().add_blockref("14", (0, 0))
    with pytest.raises(LimitError, match="max_triangles"):
        read(dxf_bytes(drawing), max_triangles=10_000)


@pytest.mark.parametrize(
    "content",
    [
        b"v u x y\n1 2 3 4\n",
        b"solid,x,y\nore,1,2\n",
        b"ply,x\n1,2\n",
        b"0\n1\n2\n",
        b"# grades\nrock x y z\nv 1 2 3\n",
        b"a.str,x,y\n1,2,3\n",
        zipped({"assays.csv": b"x,y\n1,2\n"}),
        zipped({"assays.csv": b"x,y\n1,2\n", "__MACOSX/._a.obj": obj(*BOX)}),
    ],
    ids=range(8),
)
def test_a_table_is_not_taken_for_a_mesh(read, content):
    assert read(content, "assays.csv") is None


def mutated(content, random):
    """A few cuts, copies, changed bytes and awkward words, mostly near the faces."""
    words = [b"-1", b"0", b"1e308", b"nan", b"inf", b"9" * 25, b"\n", b"\xff" * 4, b"\0", b"", b"3"]
    start = max(content.find(b"ENTITIES"), 0) * (random.random() < 0.9)
    stop = content.find(b"ENDSEC", start) + 9 if start else len(content)
    for _ in range(random.integers(1, 4)):
        at, other = np.sort(random.integers(start, max(min(stop, len(content)), start + 1), 2))
        token = re.compile(rb"[-.\w]+").search(content, at)
        match random.integers(5):
            case 0:
                content = content[:at] + content[other:]
            case 1:
                content = content[:other] + content[at:]
            case 2:
                content = content[:at] + random.bytes(1) + content[at + 1 :]
            case _ if token:
                word = words[random.integers(len(words))]
                content = content[: token.start()] + word + content[token.end() :]
    return content


@pytest.mark.parametrize("form", FILES)
def test_a_mutated_file_gives_a_sound_mesh_or_a_refusal(read, form):
    random, refusals = np.random.default_rng(list(form.encode())), 0
    for _ in range(MUTANTS):
        content = mutated(FILES[form], random)
        if form.startswith("surpac") and random.random() < 0.8:
            pair, name = (
                surpac(*BOX, form.endswith("binary")),
                random.choice(["ore.str", "ore.dtm"]),
            )
            content = zipped(pair | {name: mutated(pair[name], random)})
        try:
            reading = read(content, f"ore.{form[:3]}", max_triangles=1000)
        except (InputError, LimitError):
            refusals += 1
            continue
        if reading:
            assert np.isfinite(reading.mesh.vertices[reading.mesh.triangles]).all()
            assert np.isfinite([reading.about["volume"] or 0, reading.about["plan_area"]]).all()
    assert refusals


@pytest.mark.parametrize(
    ("headings", "parts"),
    [
        (["o model\ng ore", "g dyke"], ["ore", "dyke"]),
        (["o north\ng ore", "g dyke", "o south\ng ore"], ["north/ore", "north/dyke", "south"]),
        (["o ore\ng mesh", "o dyke\ng other"], ["ore", "dyke"]),
    ],
)
def test_an_objects_groups_are_parts(read, headings, parts):
    text = ""
    for at, heading in enumerate(headings):
        vertices, triangles = arrays(box([9 * at, 0, 0], [9 * at + 1, 1, at + 1]))
        text += f"{heading}\n" + "".join(f"v {x} {y} {z}\n" for x, y, z in vertices)
        text += "".join(f"f {a} {b} {c}\n" for a, b, c in triangles.astype(int) - 8)
    volumes = read(text.encode()).about["detected"]["volumes"]
    assert volumes == pytest.approx({part: at + 1 for at, part in enumerate(parts)})
