"""Faces that are written twice count once, and concave ones have their own area."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from manifold3d import Manifold

from orestat.compute.meshes.mesh import make_mesh
from orestat.compute.meshes.polygons import mend_fans
from orestat.compute.meshes.topology import area_vectors, weld
from tests.compute.meshes.test_shares import CENTRES, SEEDS, ball, shares_of
from tests.solids import arrays, box, exact_shares

BOX_QUADS = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]


def quads(low, high):
    """A box's faces, (6, 4 corners, 3)."""
    return np.array(list(product(*zip(low, high, strict=True))), float)[BOX_QUADS]


def soup(faces, random):
    """Triangles of polygons, each of which starts at any corner and runs either way."""
    triangles = []
    for face in faces:
        corners = np.roll(face, random.integers(len(face)), axis=0)[:: random.choice([1, -1])]
        triangles += [corners[[0, n, n + 1]] for n in range(1, len(face) - 1)]
    return np.reshape(triangles, (-1, 3)), np.arange(3 * len(triangles)).reshape(-1, 3)


LEFT, RIGHT = ([2, 2, 2], [15, 33, 24]), ([15, 2, 2], [31, 33, 24])
APART, LONGER = ([35, 1, 1], [39, 9, 9]), ([2, 2, 2], [28, 33, 24])
CUBES = [(low, np.add(low, 12)) for low in product([3, 15], repeat=3)]
BOXES = {
    "twice": [LEFT, LEFT],
    "three times": [LEFT] * 3,
    "twice, beside another": [LEFT, LEFT, APART],
    "a wall": [LEFT, RIGHT],
    "a wall, and a lens twice": [LEFT, RIGHT, APART, APART],
    "a wall, and one side twice": [LEFT, LEFT, RIGHT],
    "a wall, all twice": [LEFT, RIGHT] * 2,
    "three in a row": [LEFT, RIGHT, ([31, 2, 2], [36, 33, 24])],
    "eight cubes": CUBES,
    "eight cubes, twice": CUBES * 2,
    "overlapping, with a face in common": [LEFT, LONGER],
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("case", BOXES)
def test_boxes_have_the_volume_of_their_union_however_their_faces_are_cut(case, seed):
    random = np.random.default_rng(seed)
    faces = np.vstack([quads(*ends) for ends in BOXES[case]])
    mesh = soup(random.permutation(faces) if seed % 2 else faces, random)
    union = sum((box(*ends) for ends in BOXES[case]), Manifold())
    solid, findings = make_mesh(*weld(*mesh))
    sampled = 1e-3 if case.startswith("overlapping") else 1e-9
    assert (solid.volume, findings.open_edges) == (pytest.approx(union.volume(), rel=sampled), 0)
    (found,), *_ = shares_of([mesh])
    assert found == pytest.approx(exact_shares(union, CENTRES, [10] * 3), abs=0.002)


@given(SEEDS)
def test_boxes_that_share_corners_edges_and_faces_have_the_volume_of_their_union(seed):
    random = np.random.default_rng(seed)
    boxes = np.sort(random.permuted(np.tile([2, 13, 37], (4, 3, 1)), axis=2)[..., :2]).swapaxes(
        1, 2
    )
    union = sum((box(*ends) for ends in boxes), Manifold()).volume()
    mesh = soup(np.vstack([quads(*ends) for ends in boxes]), random)
    assert make_mesh(*weld(*mesh))[0].volume == pytest.approx(union, rel=1e-3)
    assert shares_of([mesh]).claimed.sum() * 1000 == pytest.approx(union, rel=0.005)


@given(SEEDS)
def test_any_of_a_prism_s_faces_may_be_written_twice(seed):
    random = np.random.default_rng(seed)
    angles = np.arange(9) * 2 * np.pi / 9
    floor, roof = (np.column_stack([np.cos(angles), np.sin(angles), [z] * 9]) for z in (0, 2))
    walls = [np.array([floor[n - 1], floor[n], roof[n], roof[n - 1]]) for n in range(9)]
    faces = [face for face in (floor, roof, *walls) for _ in range(random.integers(1, 3))]
    vertices, triangles = soup(faces, random)
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    vertices, triangles = weld(vertices, triangles)
    solid, findings = make_mesh(vertices @ turn, triangles)
    assert (solid.volume, findings.open_edges) == (pytest.approx(9 * np.sin(2 * np.pi / 9)), 0)


@given(SEEDS, st.integers(1, 4), st.booleans())
def test_rough_ground_with_some_or_all_faces_twice_is_one_sheet(seed, cells, all_twice):
    random = np.random.default_rng(seed)
    x, y = np.mgrid[: cells + 1, : cells + 1] * 40 / cells
    # One bent face alone, twice, cannot be told from a tetrahedron.
    nodes = np.dstack([x, y, 20 + random.uniform(-2, 2, x.shape) * (cells > 1)])
    faces = [nodes[[i, i + 1, i + 1, i], [j, j, j + 1, j + 1]] for i, j in np.ndindex(cells, cells)]
    again = [face for face in faces if all_twice or random.random() < 0.5]
    once, twice = (soup(own, np.random.default_rng(seed)) for own in (faces, faces + again))
    surface, findings = make_mesh(*weld(*twice))
    assert (surface.volume, findings.plan_area) == (None, pytest.approx(1600))
    assert shares_of(below=[twice]).claimed == pytest.approx(shares_of(below=[once]).claimed)


def test_two_versions_of_a_solid_count_their_common_ground_once():
    vertices, triangles = arrays(ball())
    revised = vertices.copy()
    for vertex in (vertices[:, 2].argmax(), vertices[:, 2].argmin()):
        revised[vertex] += 0.2 * (revised[vertex] - vertices.mean(axis=0))
    both = np.vstack([vertices, revised]), np.vstack([triangles, triangles + len(vertices)])
    larger = make_mesh(*weld(revised, triangles))[0].volume
    assert make_mesh(*weld(*both))[0].volume == pytest.approx(larger, rel=1e-3)


def test_a_thin_lens_and_a_flat_tetrahedron_are_no_repeats():
    lens = Manifold.sphere(500, 16).scale([1, 1, 1e-4])
    sliver = Manifold.hull_points([[600, 0, 0], [700, 0, 1], [700, 100, 0], [600, 100, 1]])
    solid, _ = make_mesh(*weld(*arrays(lens, sliver)))
    assert solid.volume == pytest.approx(lens.volume() + sliver.volume())


@given(SEEDS, st.integers(4, 30), st.booleans())
def test_a_concave_polygon_s_triangles_have_its_area(seed, count, on_a_lattice):
    random = np.random.default_rng(seed)
    if on_a_lattice:  # a skyline, with many corners in line
        heights = random.integers(1, 4, count)
        top = [(n + side, height) for n, height in enumerate(heights) for side in (0, 1)]
        x, y = np.array([*dict.fromkeys(top), *((n, 0) for n in range(count, -1, -1))], float).T
    else:
        angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
        x, y = random.uniform(0.1, 1, count) * [np.cos(angles), np.sin(angles)]
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    vertices = np.column_stack([x, y, 0.5 * x])[:, random.permutation(3)]
    corners = np.roll(np.arange(len(x)), random.integers(len(x)))
    fan = np.column_stack([np.full(len(x) - 2, corners[0]), corners[1:-1], corners[2:]])
    mend_fans(vertices, fan, np.array([0]), np.array([len(fan)]))
    found = np.linalg.norm(area_vectors(vertices, fan), axis=1).sum()
    assert found == pytest.approx(area * np.hypot(1, 0.5))
