"""Shares of blocks against manifold3d's exact volumes, and of points against solid angles."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from manifold3d import Manifold

from orestat.compute.meshes.mesh import make_mesh
from orestat.compute.meshes.regions import Regions
from orestat.compute.meshes.shares import region_shares
from orestat.compute.meshes.topology import weld
from orestat.errors import InputError
from tests.solids import arrays, box, exact_shares, sheet

# Blocks of 10 from 0 to 40, in stacks.
CENTRES = np.mgrid[5:40:10, 5:40:10, 5:40:10].reshape(3, -1).astype(float)
# Shares that are rounded to 0 or 1 are this far out.
EXACT = 1.01e-6
SEEDS = st.integers(0, 10**6)


def ball():
    return Manifold.sphere(17, 24).translate([21, 19, 20])


def mesh_of(vertices, triangles):
    return make_mesh(*weld(vertices, triangles))[0]


def shares_of(solids=(), below=(), above=(), centres=CENTRES, size=10):
    groups = ([mesh_of(*each) for each in group] for group in (below, above, solids))
    sizes = np.broadcast_to(np.reshape(size, (-1, 1)), centres.shape).astype(float)
    return region_shares(Regions.of(*groups, np.eye(3)), centres, sizes)


def random_hull(random, on_corners=False):
    if on_corners:
        return Manifold.hull_points(10.0 * random.integers(0, 5, (12, 3)))
    return Manifold.hull_points(random.uniform(-5, 45, (12, 3)))


@given(SEEDS, st.booleans())
def test_one_solid_s_shares_are_exact_however_its_triangles_face(seed, on_corners):
    random = np.random.default_rng(seed)
    solid = random_hull(random, on_corners)
    solid = solid if on_corners else solid - random_hull(random)
    if solid.is_empty():
        return
    vertices, triangles = arrays(solid)
    flipped = random.random((len(triangles), 1)) < 0.5
    triangles = np.where(flipped, triangles[:, ::-1], triangles)
    (found,), *_ = shares_of([(vertices, triangles)])
    assert found == pytest.approx(exact_shares(solid, CENTRES, [10] * 3), abs=EXACT)
    assert mesh_of(vertices, triangles).volume == pytest.approx(solid.volume())


@settings(max_examples=20)
@given(SEEDS, st.booleans())
def test_the_first_of_two_solids_wins_beneath_a_surface(seed, upright):
    random = np.random.default_rng(seed)
    first, second = random_hull(random), random_hull(random)
    if upright:  # vertical walls are the worst case for rays
        first, second = (
            Manifold.cube([random.uniform(2, 15), 90, 90], True)
            .rotate([0, 0, random.choice([0, 45, random.uniform(0, 180)])])
            .translate(random.uniform(15, 25, 3).tolist())
            for _ in range(2)
        )
    ground = sheet([-10, 50], [-10, 50], lambda x, y: 18 + 0.4 * x)
    normal = np.array([0.4, 0, -1]) / np.hypot(0.4, 1)
    found, *_ = shares_of([arrays(first), arrays(second)], [ground])
    for own, solid in zip(found[1:], (first, second - first), strict=True):
        kept = solid.trim_by_plane(normal.tolist(), 18 * normal[2])
        assert own == pytest.approx(exact_shares(kept, CENTRES, [10] * 3), abs=0.02)
    assert found.sum(axis=0).max() <= 1 + 1e-12


def test_solids_that_meet_without_overlapping_are_exact():
    halves = ball().split_by_plane([0.6, 0.8, 0], 27)
    found, *_ = shares_of([arrays(each) for each in halves])
    for own, half in zip(found, halves, strict=True):
        assert own == pytest.approx(exact_shares(half, CENTRES, [10] * 3), abs=EXACT)


@pytest.mark.parametrize("seed", range(8))
def test_points_agree_with_the_solid_angle_and_those_under_vertices_too(seed):
    random = np.random.default_rng(seed)
    vertices, triangles = arrays(random_hull(random, True) - ball())
    points = random.uniform(0, 40, (600, 3))
    sides = vertices[random.choice(triangles, 400)[:, :2]]
    points[:200, :2], points[200:400, :2] = sides[:200, 0, :2], sides[200:].mean(axis=1)[:, :2]
    # Van Oosterom and Strackee's solid angle of a triangle.
    a, b, c = (vertices[triangles[:, n]] - points[:, None] for n in range(3))
    la, lb, lc = (np.linalg.norm(each, axis=2) for each in (a, b, c))
    below = la * lb * lc + np.vecdot(a, b) * lc + np.vecdot(b, c) * la + np.vecdot(c, a) * lb
    above = np.vecdot(a, np.cross(b, c))
    winding = np.arctan2(above, below).sum(axis=1) / (2 * np.pi)
    on_a_face = ((np.abs(above) < 1e-6) & (below < 1e-6)).any(axis=1)
    (found,), *_ = shares_of([(vertices, triangles)], centres=points.T, size=0)
    assert found[~on_a_face] == pytest.approx(winding[~on_a_face], abs=1e-6)
    assert 0 < found.sum() < 600


def test_a_point_on_a_contact_is_in_exactly_one_solid():
    cubes = [
        arrays(box(low, low + 10)) for low in np.mgrid[:20:10, :20:10, :20:10].reshape(3, -1).T
    ]
    points = np.mgrid[5:16:5, 5:16:5, 5:16:5].reshape(3, -1).astype(float)
    alone = [shares_of([cube], centres=points, size=0)[0][0] for cube in cubes]
    assert np.sum(alone, axis=0).tolist() == [1] * 27


def test_ground_beyond_a_surface_s_outline_is_not_cut():
    surface = sheet([0, 15], [0, 40], lambda x, y: 22)
    x, _, z = CENTRES
    covered, under = np.clip((20 - x) / 10, 0, 1), np.clip((27 - z) / 10, 0, 1)
    for side, cut in (("below", 1 - under), ("above", under)):
        (found,), (beyond,), _ = shares_of(**{side: [surface]})
        assert found == pytest.approx(covered * cut)
        assert np.array_equal(beyond, covered < 1)
        points = np.array([[5.0, 5, 5, 30], [5] * 4, [21, 22, 23, 23]])
        (found,), (beyond,), _ = shares_of(**{side: [surface]}, centres=points, size=0)
        assert found.tolist() == ([0, 0, 1, 0] if side == "below" else [1, 0, 0, 0])
        assert beyond.tolist() == [False, False, False, True]


def test_an_overhang_is_ground_and_the_air_beneath_it_is_not():
    profile = np.array([[0, 30], [30, 30], [10, 10], [40, 10]], float)
    vertices, triangles = sheet(range(4), [0, 40], lambda x, y: 0)
    vertices[:, [0, 2]] = np.tile(profile, (2, 1))
    (air,), *_ = shares_of(below=[(vertices, triangles[:, ::-1])])
    assert (1 - air).sum() * 1000 == pytest.approx(40 * (40 * 10 + 20 * (10 + 30) / 2))


SHELLS = {
    "cavity": lambda: [ball(), box([15] * 3, [24] * 3)],
    "overlap": lambda: [box([2] * 3, [25] * 3), box([12, 1, 1], [33, 25, 25])],
    "shared wall": lambda: [box([2] * 3, [15, 33, 33]), box([15, 2, 2], [33] * 3)],
    "shared edge": lambda: [box([2] * 3, [15] * 3), box([15, 15, 2], [33, 33, 15])],
    "written twice": lambda: [ball(), ball()],
    "coincident": lambda: [
        box([2] * 3, [25] * 3),
        box([2] * 3, [25] * 3 + np.full(3, 1e-9)).translate([1e-9] * 3),
    ],
    "many lenses": lambda: [box([1, 1, z], [39, 39, z + 0.5]) for z in range(39)],
}


@pytest.mark.parametrize("case", SHELLS)
def test_several_shells_in_one_mesh(case):
    parts = SHELLS[case]()
    meant = parts[0] - parts[1] if case == "cavity" else sum(parts[1:], parts[0])
    sampled = 1e-3 if case in ("overlap", "coincident") else None
    assert mesh_of(*arrays(*parts)).volume == pytest.approx(meant.volume(), rel=sampled)
    (found,), *_ = shares_of([arrays(*parts)])
    assert found == pytest.approx(exact_shares(meant, CENTRES, [10] * 3), abs=0.005)


def test_too_many_layers_are_refused():
    beds = [box([0, 0, z], [40, 40, z + 0.5]) for z in range(520)]
    with pytest.raises(InputError, match="1,024 triangles"):
        mesh_of(*arrays(*beds))
    halves = [mesh_of(*arrays(*beds[first::2])) for first in range(2)]
    for size in (0.0, 10.0):
        with pytest.raises(InputError, match="1,024 triangles"):
            region_shares(Regions.of([], [], halves, np.eye(3)), CENTRES, 0 * CENTRES + size)


def test_two_sheets_that_touch_and_face_opposite_ways_are_no_solid():
    vertices = np.array([[0.0, 0, 0], [9, 0, 0], [0, 9, 0], [-9, 0, 0], [0, -9, 0]])
    assert mesh_of(vertices, np.array([[0, 1, 2], [0, 4, 3]])).volume is None


def test_blocks_of_any_size_in_any_order():
    random = np.random.default_rng(1)
    centres, sizes = random.uniform(0, 40, (3, 200)), random.uniform(0.5, 30, (3, 200))
    centres[:2, :100], sizes[:, :50] = 12, 7
    regions = Regions.of([], [], [mesh_of(*arrays(ball()))], np.eye(3))
    (found,), *_ = region_shares(regions, centres, sizes)
    assert found == pytest.approx(exact_shares(ball(), centres, sizes), abs=EXACT)


@pytest.mark.parametrize(("size", "share"), [([0, 0, 8], 0.75), ([8, 8, 0], 0.625), ([0] * 3, 1)])
def test_a_block_with_no_length_on_an_axis_gets_the_share_of_its_line_or_plane(size, share):
    cube, centre = arrays(box([0] * 3, [10] * 3)), np.array([[9.0], [5], [8]])
    assert shares_of([cube], centres=centre, size=size)[0].item() == pytest.approx(share)


def test_holes_cracks_and_loose_sheets_are_mended():
    vertices, triangles = arrays(ball())
    scattered = vertices[triangles].reshape(-1, 3)
    scattered += np.random.default_rng(0).uniform(-1e-5, 1e-5, scattered.shape)
    loose = np.array([[0.0, 0, 0], [5, 0, 0], [0, 5, 0]])
    soup = np.vstack([scattered[3:], loose])
    mesh, findings = make_mesh(*weld(soup, np.arange(len(soup)).reshape(-1, 3)))
    assert (findings.open_edges, findings.loose_triangles) == (6, 1)
    assert mesh.volume == pytest.approx(ball().volume(), rel=1e-5)
    assert (
        mesh_of(vertices, triangles[vertices[triangles][:, :, 2].max(axis=1) < 25]).volume is None
    )


@given(st.lists(st.tuples(*[st.integers(0, 7)] * 3), min_size=1, max_size=40), SEEDS)
@settings(max_examples=150)
def test_any_tangle_of_triangles_gives_shares_from_0_to_1(triangles, seed):
    vertices = 10.0 * np.random.default_rng(seed).integers(0, 4, (8, 3))
    welded = weld(vertices, np.array(triangles))
    if not len(welded[1]):
        return
    mesh, _ = make_mesh(*welded)
    groups = ([], [], [mesh, mesh]) if mesh.volume is not None else ([mesh], [mesh], [])
    found, *_ = region_shares(Regions.of(*groups, np.eye(3)), CENTRES, np.full(CENTRES.shape, 10.0))
    assert found.min() >= 0
    assert found.sum(axis=0).max() <= 1 + 1e-12
