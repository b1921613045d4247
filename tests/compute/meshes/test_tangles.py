"""Solids that overlap or pass through themselves, against manifold3d's unions."""

import numpy as np
import pytest
from manifold3d import CrossSection

from orestat.compute.meshes.lines import shares_within
from orestat.compute.meshes.mesh import make_mesh
from orestat.compute.meshes.regions import Regions
from orestat.compute.meshes.topology import weld
from tests.compute.meshes.test_shares import CENTRES, mesh_of, random_hull, shares_of
from tests.solids import arrays, exact_shares

OUTLINES = {
    "a loop, wound twice": [
        (2, 2),
        (30, 2),
        (30, 24),
        (12, 24),
        (12, 9),
        (38, 9),
        (38, 37),
        (2, 37),
    ],
    "crossed walls": [(1, 3), (39, 30), (39, 12), (1, 36)],
    "equal lobes": [(0, 5), (40, 35), (40, 5), (0, 35)],
}


def prism(outline, low, high):
    """One closed piece, whose ends are fans."""
    count = len(outline)
    vertices = np.array([(x, y, z) for z in (low, high) for x, y in outline], float)
    triangles = []
    for here in range(count):
        after = (here + 1) % count
        triangles += [(here, after, after + count), (here, after + count, here + count)]
    for here in range(1, count - 1):
        triangles += [(0, here + 1, here), (count, count + here, count + here + 1)]
    return vertices, np.array(triangles)


@pytest.mark.parametrize("upright", [True, False])
@pytest.mark.parametrize("case", OUTLINES)
def test_one_piece_that_passes_through_itself_counts_its_ground_once(case, upright):
    vertices, triangles = prism(OUTLINES[case], 4, 33)
    # A cross-section holds what its outline winds anticlockwise.
    lobes = CrossSection([OUTLINES[case]]) + CrossSection([OUTLINES[case][::-1]])
    meant = lobes.extrude(29).translate([0, 0, 4])
    if not upright:
        vertices = vertices[:, [2, 0, 1]]
        meant = meant.transform([[0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 0]])
    mesh, findings = make_mesh(*weld(vertices, triangles))
    assert mesh.volume == pytest.approx(meant.volume(), rel=1e-3)
    assert findings.tangle.volume > 0.1 * mesh.volume
    (found,), *_ = shares_of([(vertices, triangles)])
    assert found == pytest.approx(exact_shares(meant, CENTRES, [10] * 3), abs=0.01)
    assert found.sum() * 1000 == pytest.approx(meant.volume(), rel=1e-3)
    points = np.random.default_rng(0).uniform(0, 40, (3, 100))
    (found,), *_ = shares_of([(vertices, triangles)], centres=points, size=0)
    assert found == pytest.approx(exact_shares(meant, points, [1e-4] * 3), abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_overlapping_pieces_have_the_volume_of_their_union(seed):
    random = np.random.default_rng(seed)
    first, second, third = (random_hull(random) for _ in range(3))
    union = first + second + third
    assert mesh_of(*arrays(first, second, third)).volume == pytest.approx(union.volume(), rel=1e-3)
    (found,), *_ = shares_of([arrays(first, second, third)])
    assert found == pytest.approx(exact_shares(union, CENTRES, [10] * 3), abs=0.01)

    meshes = [mesh_of(*arrays(solid)) for solid in (first, second, third)]
    groups = np.array([[True, False, False], [True, True, False]])
    within = shares_within(Regions.of([], [], meshes, np.eye(3)).tree, 2, groups)
    exact = [(third ^ group).volume() / third.volume() for group in (first, first + second)]
    assert within == pytest.approx(exact, abs=1e-3)
