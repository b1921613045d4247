"""OMF surfaces, against the `omf` package."""

import numpy as np
import omf
import pytest

from orestat.errors import InputError, LimitError
from orestat.settings import Limits
from orestat.tables.omf import is_omf, open_project, read_surface, stream_surfaces
from tests.omf_files import with_each_field_spoiled, write_omf

pytestmark = pytest.mark.filterwarnings("ignore:__array_wrap__")  # from the omf package

VERTICES = np.array([[0, 0, 0], [10, 0, 0], [0, 10, 0], [0, 0, 10.1]])
TRIANGLES = np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]])


def solid(name="ore", vertices=VERTICES, **more):
    geometry = omf.SurfaceGeometry(vertices=vertices, triangles=TRIANGLES, **more)
    return omf.SurfaceElement(name=name, geometry=geometry)


def grid(offsets, **more):
    widths = {"tensor_u": [10.0, 10, 20, 10], "tensor_v": [5.0, 5]}
    geometry = omf.SurfaceGridGeometry(offset_w=offsets, **widths, **more)
    return omf.SurfaceElement(name="ground", geometry=geometry)


def surfaces(path, **limits):
    with open_project(path, Limits(**limits)) as project:
        return {element.name: read_surface(project, element) for element in project.elements}


def test_elements_are_listed_with_names_of_their_own(tmp_path):
    points = omf.PointSetElement(name="", geometry=omf.PointSetGeometry(vertices=VERTICES))
    path = write_omf(tmp_path, solid(), points, solid(), units="Feet")
    assert is_omf(path.read_bytes()[:4])
    assert not is_omf(b"x,y,z")
    with open_project(path, Limits()) as project:
        listed = [(element.name, element.kind) for element in project.elements]
        assert listed == [("ore", "surface"), ("points", "points"), ("ore (2)", "surface")]
        assert (project.length_unit, project.element("ORE").name) == ("ft", "ore")
        with pytest.raises(InputError, match=r"no element 'dyke'.*'ore' \(surface\)"):
            project.element("dyke")


def test_a_surface_is_moved_by_both_origins(tmp_path):
    path = write_omf(tmp_path, solid(origin=[1.0, 2, 3]), origin=[5e5, 7e6, 0])
    vertices, triangles = surfaces(path)["ore"]
    assert vertices.tolist() == np.add(VERTICES, [500_001, 7_000_002, 3]).tolist()
    assert triangles.tolist() == TRIANGLES.tolist()


@pytest.mark.parametrize("order", "CF")
def test_a_turned_grid_is_its_plane_in_either_order_of_nodes(tmp_path, order):
    u, v = np.meshgrid([0, 10, 20, 40, 50], [0, 5, 10])
    axes = {"axis_u": [0.6, 0.8, 0], "axis_v": [-0.8, 0.6, 0]}
    element = grid((0.1 * u + 0.7 * v).ravel(order), origin=[0.0, 0, 100], **axes)
    vertices, triangles = surfaces(write_omf(tmp_path, element))["ground"]
    x, y, z = vertices.T
    assert z == pytest.approx(100 + 0.1 * (0.6 * x + 0.8 * y) + 0.7 * (0.6 * y - 0.8 * x))
    first, second, third = vertices[triangles].transpose(1, 0, 2)
    assert np.cross(second - first, third - first)[:, 2].sum() / 2 == pytest.approx(500)


def test_a_node_with_no_elevation_leaves_a_hole(tmp_path):
    vertices, triangles = surfaces(write_omf(tmp_path, grid([np.nan] + [1.0] * 14)))["ground"]
    assert (len(vertices), len(triangles), set(vertices[triangles, 2].flat)) == (14, 14, {1})


def test_the_omf_package_reads_the_surfaces_that_we_write(tmp_path):
    written = {'<ore> "é"': (VERTICES + 7e6, TRIANGLES), "dyke": (VERTICES, TRIANGLES[:2])}
    path = tmp_path / "ours.omf"
    path.write_bytes(b"".join(stream_surfaces(written, "wireframes", "m")))
    project = omf.OMFReader(str(path)).get_project()
    assert project.validate()
    assert project.units == "m"
    theirs = {
        element.name: (element.geometry.vertices.array, element.geometry.triangles.array)
        for element in project.elements
    }
    np.testing.assert_equal(theirs, written)
    np.testing.assert_equal(surfaces(path), written)


def test_what_a_file_unpacks_to_is_limited(tmp_path):
    path = write_omf(tmp_path, solid(vertices=np.zeros((100_000, 3))))
    assert path.stat().st_size < 10_000
    with pytest.raises(LimitError, match="max_unpacked_bytes"):
        surfaces(path, max_unpacked_bytes=10**6)
    for element in (solid(), grid([0.0] * 15)):
        with pytest.raises(LimitError, match="max_triangles"):
            surfaces(write_omf(tmp_path, element), max_triangles=3)


def test_a_cut_file_is_refused_and_a_spoiled_one_never_crashes(tmp_path):
    path = write_omf(tmp_path, solid(), grid([0.0] * 15))
    whole = path.read_bytes()
    for length in range(4, len(whole), 23):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="cut short"):
            surfaces(path)
    refused = 0
    for spoiled in with_each_field_spoiled(whole):
        path.write_bytes(spoiled)
        try:
            surfaces(path)
        except InputError as error:
            refused += bool(error.detail.encode())
    assert refused > 100
