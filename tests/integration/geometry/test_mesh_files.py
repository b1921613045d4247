"""Wireframes as other packages write them, their parts, and their way back out."""

import io
from pathlib import Path

import ezdxf
import numpy as np
import omf
import pytest
import trimesh
from manifold3d import Manifold

from orestat.client import Client
from tests.mesh_files import builder, dxf_bytes, surpac, zipped
from tests.omf_files import write_omf
from tests.public_data import shared
from tests.reporting import Report
from tests.serving import codes
from tests.solids import arrays, box, obj, sheet

ROUTE = "geometry/flag"
FAULTS = Path(__file__).parents[2] / "faults" / "meshes"
GRID = {"kind": "grid", "origin": [0, 0, 0], "size": [10, 10, 10], "count": [6, 4, 2]}
ORE, DYKE = box([0, 0, 0], [20, 20, 10]), box([30, 0, 0], [40, 20, 10])


def fault(name):
    return (FAULTS / name).read_bytes()


def flagged(api, mesh, **more):
    solid = {"dataset": mesh["id"], "domain": "ore"} | more
    return api.run(ROUTE, {"targets": GRID, "solids": [solid]})


def refusal(api, content, **options):
    answer = api.post("/v1/datasets", content=content, params=options)
    assert answer.status_code == 422, answer.text
    return answer.json()


def objects(parts, word="o"):
    """An OBJ file of these vertices and triangles, by name."""
    text, first = b"", 0
    for name, (vertices, triangles) in parts.items():
        text += f"{word} {name}\n".encode() + obj(vertices, triangles + first)
        first += len(vertices)
    return text


def omf_surface(name, solid):
    vertices, triangles = arrays(solid)
    geometry = omf.SurfaceGeometry(vertices=vertices, triangles=triangles)
    return omf.SurfaceElement(name=name, geometry=geometry)


@pytest.mark.parametrize(
    ("name", "volume"),
    [("two_sided_quads.obj", 7000), ("solid_twice.obj", 6000), ("lens.omf", 6000)],
)
def test_a_solid_from_another_package_has_its_volume(api, upload, name, volume):
    mesh = upload(fault(name))
    assert (mesh["volume"], mesh["closed"], codes(mesh)) == (pytest.approx(volume), True, set())
    grid = GRID | {"origin": mesh["bounds"][0]}
    result = api.run(ROUTE, {"targets": grid, "solids": [{"dataset": mesh["id"], "domain": 1}]})
    assert result["summary"]["volume"] == pytest.approx(volume)


def test_a_concave_face_has_its_own_area(upload):
    outline = [(4, 0), (4, 1), (1, 1), (1, 3), (0, 3), (0, 0), (9, 0), (6, 1), (5, 4), (5, 0)]
    text = "".join(f"v {x} {y} 0\n" for x, y in outline) + "f 1 2 3 4 5 6\nf 7 8 9 10\n"
    assert upload(text.encode())["plan_area"] == pytest.approx(6 + 4)


@pytest.mark.parametrize("code", ["-9999", "-999.25", "-32768", "99999", "-3.4028235e38", "nan"])
def test_a_no_data_elevation_is_not_ground(api, upload, code):
    mesh = upload(fault("topography_no_data.obj").replace(b"-9999", code.encode()))
    assert (mesh["bounds"], codes(mesh)) == ([[0, 0, 8], [30, 30, 8]], {"no_data_elevations"})
    grid = GRID | {"count": [3, 3, 1]}
    problem = api.refused(ROUTE, {"targets": grid, "below": [mesh["id"]]})
    assert "no-data elevation" in problem["detail"]
    below = [{"dataset": mesh["id"], "beyond": "extend"}]
    result = api.run(ROUTE, {"targets": grid, "below": below})
    assert result["summary"]["volume"] == pytest.approx(7200)


def test_the_user_settles_which_elevations_are_real(api, upload):
    content = fault("topography_no_data.obj")
    assert upload(content, missing="none")["bounds"][0][2] == -9999
    assert upload(content.replace(b"-9999", b"0"))["bounds"][0][2] == 0
    assert upload(content.replace(b"-9999", b"0"), missing="0")["bounds"][0][2] == 8
    deep = upload(sheet([0, 99, 200], [0, 9], lambda x, y: -900 - x))
    prism = upload(box([0, 0, -9999], [2, 3, 1]))
    assert (codes(deep), codes(prism), prism["volume"]) == (set(), set(), pytest.approx(60_000))
    vertices, triangles = arrays(Manifold.sphere(9, 24))
    vertices[vertices[:, 2].argmin(), 2] = -9999
    assert refusal(api, obj(vertices, triangles))["code"] == "no_data_elevations"


def test_even_a_small_gap_in_topography_needs_a_choice(api, upload):
    vertices, triangles = sheet(range(61), range(41), lambda x, y: 8)
    vertices[1000, 2] = -9999
    request = {"targets": GRID, "below": [upload((vertices, triangles))["id"]]}
    assert "-9999" in api.refused(ROUTE, request)["detail"]


def test_a_surpac_text_str_alone_is_named(api):
    long_string = surpac(*arrays(ORE))["ore.str"].replace(b"0, 0, 0, 0, \r\n", b"")
    for content, name in [(fault("outline.str"), "a"), (long_string[:-40], "ore.STR")]:
        assert refusal(api, content, name=name)["code"] == "incomplete_mesh"
    table = b"a,b,c,d,e,f,g\n0,0,0,0,0,0,0\n1,2,3,4,5,6,7\n0,0,0,0,,,\n"
    assert api.post("/v1/datasets", content=table).json()["rows"] == 3
    assert "DWG" in refusal(api, b"AC1032" + bytes(200), name="pit.dwg")["detail"]


def ore_and_dyke(form, folder):
    """A file, and what it calls the two parts."""
    parts = {"ore": arrays(ORE), "dyke": arrays(DYKE)}
    if form == "obj":
        return fault("ore_and_dyke.obj"), [*parts]
    if form == "obj groups":
        return objects(parts, "g"), [*parts]
    if form == "omf":
        elements = omf_surface("ore", ORE), omf_surface("dyke", DYKE)
        return write_omf(folder, *elements).read_bytes(), [*parts]
    if form == "stl":
        texts = (trimesh.Trimesh(*mesh).export(file_type="stl_ascii") for mesh in parts.values())
        named = (
            f"solid {name}\n{text.partition(chr(10))[2]}\n"
            for name, text in zip(parts, texts, strict=True)
        )
        return "".join(named).encode(), [*parts]
    if form == "dxf":
        drawing = ezdxf.new("R2010")
        for name, mesh in parts.items():
            builder(*mesh).render_polyface(drawing.modelspace(), {"layer": name})
        return dxf_bytes(drawing), [*parts]
    files = surpac(*arrays(ORE, DYKE), binary=form.endswith("binary"))
    thirteenth, second_object = b"\n13, ", b"\nOBJECT, 7,\r\nTRISOLATION, 1,\r"
    if form.endswith("binary"):
        thirteenth, second_object = b"\0\0\0\3\0\0\0\x0d", b"\0\0\0\1\0\0\0\7\0\0\0\0\2\0\0\0\1\0"
    at = files["ore.dtm"].index(thirteenth)
    files["ore.dtm"] = files["ore.dtm"][:at] + second_object + files["ore.dtm"][at:]
    return zipped(files), ["1", "7"]


@pytest.mark.parametrize(
    "form", ["obj", "obj groups", "dxf", "stl", "omf", "surpac text", "surpac binary"]
)
def test_parts_are_listed_and_can_be_picked(api, upload, tmp_path, form):
    content, (ore, dyke) = ore_and_dyke(form, tmp_path)
    mesh = upload(content)
    assert (mesh["parts"], mesh["volume"]) == ([ore, dyke], pytest.approx(6000))
    together = flagged(api, mesh)
    volumes = together["summary"]["volumes"]["ore"]
    assert (volumes["parts"], codes(together)) == (
        pytest.approx({ore: 4000, dyke: 2000}),
        {"several_parts"},
    )
    alone = upload(content, part=ore)
    assert (alone["parts"], alone["volume"], codes(alone)) == ([ore], pytest.approx(4000), set())
    picked = flagged(api, mesh, part=dyke.upper())
    assert (picked["summary"]["volume"], codes(picked)) == (pytest.approx(2000), set())
    problem = refusal(api, content, part="lens")
    assert (problem["code"], repr(dyke) in problem["detail"]) == ("unknown_part", True)
    request = {"targets": GRID, "solids": [{"dataset": mesh["id"], "part": "a", "domain": 1}]}
    assert api.refused(ROUTE, request)["errors"][0]["pointer"] == "/solids/0/part"


def test_one_file_may_hold_a_shell_its_core_and_the_ground(api, upload):
    core = box([5, 5, 2], [15, 15, 6])
    solids = {"shell": arrays(ORE), "<core>": arrays(core)}
    nested = upload(objects(solids))
    assert nested["volume"] == pytest.approx(4000, rel=1e-3)
    request = {"targets": GRID, "solids": [{"dataset": nested["id"], "domain": "ore"}]}
    report = Report(api.send_json(ROUTE, request, params={"format": "html"}).text)
    assert "Parts that were used together" in report.text
    assert "core" not in {tag for tag, _ in report.elements}
    inward = {"void": (arrays(core)[0], arrays(core)[1][:, ::-1])}
    assert upload(objects({"shell": arrays(ORE)} | inward))["volume"] == pytest.approx(3600)

    mesh = upload(objects(solids | {"topo": sheet([0, 60], [0, 40], lambda x, y: 8)}))["id"]
    problem = api.refused(ROUTE, request | {"solids": [{"dataset": mesh, "domain": "ore"}]})
    assert "'shell', '<core>', 'topo'" in problem["detail"]
    request["solids"] = [{"dataset": mesh, "part": name, "domain": name} for name in solids]
    request |= {"below": [{"dataset": mesh, "part": "topo"}], "overlaps": "smallest"}
    volumes = api.run(ROUTE, request)["summary"]["volumes"].values()
    assert [own["blocks"] for own in volumes] == pytest.approx([2800, 400], rel=1e-3)


def test_dxf_layers_and_what_is_not_read(upload):
    drawing = ezdxf.new("R2010")
    lens = drawing.blocks.new("lens")
    builder(*arrays(ORE)).render_3dfaces(lens)
    builder(*arrays(DYKE)).render_3dfaces(lens, {"layer": "Dyke"})
    drawing.blocks.new("outer").add_blockref("lens", (0, 0))
    drawing.add_xref_def("pit.dxf", "pit")
    model = drawing.modelspace()
    model.add_blockref("outer", (0, 0), {"layer": "north"})
    model.add_blockref("lens", (0, 100), {"layer": "DYKE"})
    model.add_blockref("lens", (0, 200), {"invisible": 1})
    model.add_blockref("pit", (0, 0))
    far = builder(*arrays(ORE.translate([500, 0, 0])))
    far.render_3dfaces(model, {"invisible": 1})
    far.render_polyface(model, {"invisible": 1})
    mesh = upload(dxf_bytes(drawing))
    assert mesh["detected"]["volumes"] == pytest.approx({"north": 4000, "Dyke": 8000})
    assert mesh["detected"]["not_read"] == {
        "invisible 3DFACE": 12,
        "invisible POLYLINE": 1,
        "invisible INSERT": 1,
        "external reference": 1,
    }
    assert codes(mesh) == {"several_layers", "entities_skipped"}


def test_an_omf_file_with_a_mesh_and_a_table_needs_a_part(api, upload, tmp_path):
    points = omf.PointSetElement(name="collars", geometry=omf.PointSetGeometry(vertices=np.eye(3)))
    content = write_omf(tmp_path, omf_surface("ore", ORE), points).read_bytes()
    problem = refusal(api, content)
    assert problem["code"] == "several_parts"
    assert "'ore' (surface), 'collars' (points)" in problem["detail"]
    assert upload(content, part="ore")["volume"] == pytest.approx(4000)
    table = upload(content, part="collars")
    assert table["rows"] == 3
    assert api.get(f"/v1/datasets/{table['id']}/mesh").json()["code"] == "not_a_mesh"


def read_by_another_package(path):
    """Every triangle's corners, (n, 3, 3)."""
    if path.suffix == ".dxf":
        faces = ezdxf.readfile(path).modelspace()
        return np.array([face.wcs_vertices()[:3] for face in faces])
    if path.suffix == ".obj":
        return trimesh.load_mesh(io.BytesIO(path.read_bytes()), "obj", process=False).triangles
    shapes = [element.geometry for element in omf.OMFReader(str(path)).get_project().elements]
    return np.vstack([np.array(own.vertices.array)[own.triangles.array] for own in shapes])


@pytest.mark.parametrize("format", ["obj", "dxf", "omf"])
def test_a_mesh_comes_back_the_same_with_its_parts(api, upload, tmp_path, format):
    corner = [512_345.678912345, 7_042_000.1 / 3, -12.3]
    bodies = [Manifold.sphere(9, 12), ORE.translate([20, 0, 0]), ORE.translate([40, 0, 0])]
    names = ["Lens #2 100%", "Öre 金 🪨", "0"]
    parts = {n: arrays(body.translate(corner)) for n, body in zip(names, bodies, strict=True)}
    first = upload(objects(parts))
    with Client(str(api.base_url)) as client:
        client.download_mesh(first["id"], path := tmp_path / f"mesh.{format}")
        with pytest.raises(ValueError, match=r"\.obj \.dxf \.omf"):
            client.download_mesh(first["id"], tmp_path / "mesh.csv")
    second = upload(path.read_bytes())
    assert second["parts"] == names
    for field in ("vertices", "triangles", "closed", "bounds", "volume", "plan_area"):
        assert second[field] == first[field], field
    assert second["detected"]["volumes"] == first["detected"]["volumes"]
    written = np.vstack([vertices[triangles] for vertices, triangles in parts.values()])
    assert sorted(read_by_another_package(path).tolist()) == sorted(written.tolist())


def test_names_that_a_dxf_layer_cannot_have_stay_apart(api, upload):
    mesh = upload(objects({"a/b": arrays(ORE), "A:B": arrays(DYKE)}))
    address = f"/v1/datasets/{mesh['id']}/mesh"
    assert upload(api.get(address, params={"format": "dxf"}).content)["parts"] == ["a_b", "A_B (2)"]
    assert api.get(address, params={"format": "stl"}).status_code == 422


@pytest.mark.parametrize("format", ["obj", "dxf", "omf"])
def test_a_public_surface_comes_back_the_same(api, upload, format):
    first = upload(shared("data/pits/KIRRA_OBJ_CC.obj").read_bytes())
    written = api.get(f"/v1/datasets/{first['id']}/mesh", params={"format": format})
    second = upload(written.content)
    for field in ("vertices", "triangles", "open_edges", "bounds", "volume"):
        assert second[field] == first[field], field
