"""Codes of any value are not ground, and real shapes with steps in them are."""

import numpy as np
import pytest

from orestat.errors import InputError
from orestat.tables.meshes.checking import checked_mesh
from orestat.tables.meshes.faces import Faces
from orestat.tables.reading.raw_table import ReadingLog
from tests.solids import arrays, box


def about(vertices, triangles, *missing):
    return checked_mesh(Faces.unnamed(vertices, triangles), ReadingLog(), missing).about


def terrain(elevation):
    """Cells of 25 m, 10 each way. `elevation` takes the numbers of a node's column and row."""
    i, j = (numbers.ravel() for numbers in np.meshgrid(range(11), range(11)))
    corners = np.flatnonzero((i < 10) & (j < 10))[:, None]
    triangles = np.vstack([corners + np.array(steps) for steps in ([0, 1, 12], [0, 12, 11])])
    return np.column_stack([25.0 * i, 25.0 * j, elevation(i, j)]), triangles


@pytest.mark.parametrize("code", [-99, -10_000, -8888, -32_000, -1e6, 1e6])
@pytest.mark.parametrize("relief", [0, 7])
def test_a_sure_code_is_left_out(code, relief):
    strip = about(*terrain(lambda i, j: np.where(i > 8, code, 1508 + relief * j)))
    assert (strip["plan_area"], strip["bounds"][0][2]) == (pytest.approx(50_000), 1508)
    spike = about(*terrain(lambda i, j: np.where((i == 5) & (j == 5), code, 1508 + relief * j)))
    assert (spike["plan_area"], spike["volume"]) == (pytest.approx(62_500 - 3 * 625), None)


@pytest.mark.parametrize("code", [0, -1, -500])
def test_a_level_that_may_be_real_is_asked_about(code):
    mesh = terrain(lambda i, j: np.where(i > 8, code, 1508))
    with pytest.raises(InputError, match=f"missing={code}.*missing=none"):
        about(*mesh)
    assert about(*mesh, str(code))["plan_area"] == pytest.approx(50_000)
    assert about(*mesh, "none")["bounds"][0][2] == code


@pytest.mark.parametrize(
    "elevation",
    [
        lambda i, j: np.where((abs(i - 5) < 3) & (abs(j - 5) < 3), 0, 100),
        lambda i, j: np.where((abs(i - 5) < 3) & (abs(j - 5) < 3), 1200, 1508),
        lambda i, j: np.maximum(0, 60 * (i - 4)),
        lambda i, j: np.where(i > 6, 0, 40 + j),
    ],
    ids=["pit to 0", "high pit", "coast", "sea cliff"],
)
def test_real_steps_are_ground(elevation):
    found = about(*terrain(elevation))
    assert (found["plan_area"], found["warnings"]) == (pytest.approx(62_500), [])


@pytest.mark.parametrize("base", [-999, 0, -5000])
@pytest.mark.parametrize("taper", [1, 0.5])
def test_a_solid_keeps_its_base(base, taper):
    vertices, triangles = (np.array(part) for part in arrays(box([0, 0, base], [20, 30, 1500])))
    vertices[vertices[:, 2] == base, :2] *= taper
    frustum = (1500 - base) * 600 * (1 + taper + taper**2) / 3
    assert about(vertices, triangles)["volume"] == pytest.approx(frustum)


@pytest.mark.parametrize("code", [-999, -8888])
def test_a_solid_with_one_coded_corner_is_refused(code):
    vertices, triangles = (np.array(part) for part in arrays(box([0, 0, 0], [20, 30, 10])))
    vertices[0] = [*(vertices[0, :2] + 1), code]
    with pytest.raises(InputError, match="vertex of the solid"):
        about(vertices, triangles)
