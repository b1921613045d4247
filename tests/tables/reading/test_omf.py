"""Block models and points from files that the `omf` package and Seequent wrote."""

import numpy as np
import omf
import pytest

from orestat.errors import InputError, LimitError, OrestatError
from orestat.settings import Limits
from tests.omf_files import with_each_field_spoiled, write_omf
from tests.public_data import shared

pytestmark = pytest.mark.filterwarnings("ignore:__array_wrap__")  # from the omf package

WIDTHS = {"tensor_u": [10.0, 20], "tensor_v": [4.0, 4, 4], "tensor_w": [1.0, 3]}
TURNED = {"axis_u": [0.6, -0.8, 0], "axis_v": [0.8, 0.6, 0]}


def table(reading):
    return {
        column.name: column.text.to_pylist() if column.values is None else column.values
        for column in reading.columns
    }


def legend(name, values):
    return omf.Legend(name=name, values=values)


def model(name="model", data=(), **geometry):
    i, j, k = np.indices([2, 3, 2]).reshape(3, -1)
    cell = omf.ScalarData(name="cell", location="cells", array=100.0 * i + 10 * j + k)
    grid = omf.VolumeGridGeometry(**WIDTHS | geometry)
    return omf.VolumeElement(name=name, geometry=grid, data=[cell, *data])


def points(name="collars"):
    colours = legend("colour", omf.ColorArray(["red", "blue"]))
    keys = [
        colours,
        legend("density", omf.ScalarArray([2.5, 3])),
        legend("", omf.StringArray(["ox", "é"])),
    ]
    at = {"location": "vertices"}
    data = [
        omf.ScalarData(name="Au", array=[0.7, np.nan, 2], **at),
        omf.MappedData(name="rock", array=[1, -1, 0], legends=keys, **at),
        omf.StringData(name="hole", array=["A", "B", ""], **at),
        omf.Vector2Data(name="trend", array=[[1.0, 2], [3, 4], [5, 6]], **at),
        omf.ColorData(name="paint", array=[[1, 2, 3]] * 3, **at),
    ]
    geometry = omf.PointSetGeometry(vertices=np.eye(3), origin=[0.0, 0, 10])
    return omf.PointSetElement(name=name, geometry=geometry, data=data)


@pytest.fixture
def file(tmp_path):
    return lambda *elements, **about: write_omf(tmp_path, *elements, **about).read_bytes()


def test_a_turned_model_with_cells_of_several_sizes(read, file):
    reading = read(file(model(origin=[1.0, 2, 3], **TURNED), origin=[5e5, 7e6, 0], units="metres"))
    found = table(reading)
    assert list(found) == ["x", "y", "z", "dx", "dy", "dz", "cell"]
    assert found["cell"][:3].tolist() == [0, 100, 10]
    # The last cell's centre is 20 along u, 10 along v and 2.5 along w.
    last = [values[-1] for values in found.values()]
    assert last == pytest.approx([500_021, 6_999_992, 5.5, 20, 4, 3, 121], abs=1e-8, rel=0)
    assert reading.detected["azimuth"] == pytest.approx(np.degrees(np.arctan(4 / 3)))
    assert (reading.detected["length_unit"], reading.detected["parts"]) == ("m", ["model"])


@pytest.mark.parametrize(
    ("axes", "extent"),
    [
        ({"axis_w": [0.0, 0, -1]}, [30, 12, 4]),
        ({"axis_u": [0.0, 1, 0], "axis_v": [1.0, 0, 0]}, [12, 30, 4]),
        ({"axis_u": [0.0, 0, 1], "axis_v": [1.0, 0, 0], "axis_w": [0.0, 1, 0]}, [12, 4, 30]),
    ],
)
def test_axes_in_any_order_give_blocks_that_fill_the_grid(read, file, axes, extent):
    reading = read(file(model(**axes)))
    found = table(reading)
    centres = np.array([found[axis] for axis in "xyz"])
    order = "yxz" if reading.detected["azimuth"] % 180 else "xyz"
    halves = np.array([found[f"d{axis}"] for axis in order]) / 2
    assert ((centres + halves).max(axis=1) - (centres - halves).min(axis=1)).tolist() == extent


def test_seequent_s_dipping_model_keeps_its_true_centres(read):
    path = shared("data/rotated_block_model_ijk.omf")
    reading = read(path.read_bytes())
    assert ("azimuth" in reading.detected, reading.detected["dip"]) == (
        False,
        pytest.approx(20, abs=0.5),
    )
    found = table(reading)
    grid = omf.OMFReader(str(path)).get_project().elements[0].geometry
    cells = np.transpose([found[name] for name in "ijk"])
    centres = grid.origin + 10 * (cells + 0.5) @ np.array([grid.axis_u, grid.axis_v, grid.axis_w])
    assert np.transpose([found[axis] for axis in "xyz"]) == pytest.approx(centres)
    assert found["index"].tolist() == list(range(24))
    assert [warning.code for warning in reading.warnings] == ["dipping_grid"]


def test_points_have_each_kind_of_attribute(read, file):
    reading = read(file(points()))
    expected = {"x": [1, 0, 0], "y": [0, 1, 0], "z": [10, 10, 11], "Au": [0.7, np.nan, 2]}
    expected |= {"rock": ["é", None, "ox"], "rock density": [3, np.nan, 2.5]}
    expected |= {"hole": ["A", "B", None], "trend_x": [1, 3, 5], "trend_y": [2, 4, 6]}
    np.testing.assert_equal(table(reading), expected)
    assert "'paint'" in reading.warnings[0].message
    assert not {"azimuth", "length_unit"} & set(reading.detected)


def test_another_program_s_cells_are_all_rows_even_with_no_value(read, file):
    element = model()
    element.data[0].array = np.array([1.0, *[np.nan] * 11])
    assert read(file(element)).rows == 12


def test_part_picks_among_several(read, file):
    segments = omf.LineSetGeometry(vertices=np.eye(3), segments=[[0, 1]])
    content = file(model(), points(), omf.LineSetElement(name="holes", geometry=segments))
    assert [read(content, part=part).rows for part in ("model", "collars")] == [12, 3]
    for part, message in (
        (None, r"'model' \(block model\), 'collars' \(points\).*`part`"),
        ("nothing", "no element 'nothing'"),
        ("holes", "lines as CSV"),
    ):
        with pytest.raises(InputError, match=message):
            read(content, part=part)
    with pytest.raises(InputError, match="`part`"):
        read(file(model("2023"), model("2024")))
    with pytest.raises(InputError, match="`part`"):
        read("x,y\n1,2\n", part="model")


def test_a_small_file_cannot_make_a_huge_table(read, file):
    widths = dict.fromkeys(WIDTHS, np.ones(2000))
    with pytest.raises(LimitError, match="max_file_cells"):
        read(file(omf.VolumeElement(name="empty", geometry=omf.VolumeGridGeometry(**widths))))
    keys = [legend("", omf.StringArray(["a" * 50_000]))]
    long = omf.MappedData(name="note", location="cells", array=[0] * 12, legends=keys)
    with pytest.raises(LimitError, match="max_unpacked_bytes"):
        read(file(model(data=[long])), Limits(max_unpacked_bytes=700_000))


@pytest.mark.parametrize("element", [model, points])
def test_a_spoiled_index_gives_a_reading_or_a_refusal(read, file, element):
    refused = 0
    for content in list(with_each_field_spoiled(file(element())))[::3]:
        try:
            read(content)
        except OrestatError as error:
            refused += bool(error.detail.encode())
    assert refused > 30
