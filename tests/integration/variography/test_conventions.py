"""The mining packages' angles, and the orientation that every result states."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from orestat.compute.geometry.rotation import Ellipsoid
from orestat.operations.examples import SAMPLES, drilled_beds
from tests import twins
from tests.reporting import grid, report_of
from tests.serving import column

RANGES, FIRST = [90, 50, 20], "/variogram/structures/0"
RNG = np.random.default_rng(1)
KRIGING = {
    "samples": twins.columns(RNG.uniform(0, 100, (80, 3))) | {"value": RNG.lognormal(size=80)},
    "targets": {"kind": "points"} | twins.columns(RNG.uniform(0, 100, (20, 3))),
}
ANGLES = st.lists(st.floats(-360, 360), min_size=3, max_size=3)


def model(angles, ranges=RANGES, **convention):
    structure = {"type": "spherical", "sill": 1, "ranges": ranges, "angles": angles}
    return {"nugget": 0.1, "structures": [structure]} | convention


def kriged(api, angles, **convention):
    search = {"ranges": RANGES, "angles": angles, "max_samples": 6} | convention
    return api.run(
        "kriging", KRIGING | {"variogram": model(angles, **convention), "search": search}
    )


def stated(api, angles, ranges=RANGES, **convention):
    request = {"variogram": model(angles, ranges, **convention), "block": {"size": [1, 1, 1]}}
    return api.run("variogram/block-average", request)["provenance"]["ellipsoids"][FIRST]


@pytest.mark.parametrize(
    ("convention", "same_as", "angles"),
    [
        ({"convention": "vulcan"}, "gslib", [40, 25, -15]),
        ({"convention": "surpac"}, "gslib", [40, 25, -15]),
        ({"convention": "micromine"}, "gslib", [40, -25, -15]),
        ({"convention": "datamine", "axes": [3, 1, 3]}, "leapfrog", [40, 25, 15]),
    ],
)
def test_each_convention_equals_its_counterpart_in_variogram_and_search(
    api, convention, same_as, angles
):
    found, expected = (
        kriged(api, [40, 25, 15], **convention),
        kriged(api, angles, convention=same_as),
    )
    assert found["table"] == expected["table"]
    assert found["table"] != kriged(api, [40, 25, 15])["table"]
    lie = found["provenance"]["ellipsoids"]
    assert lie == expected["provenance"]["ellipsoids"] == {FIRST: lie[FIRST], "/search": lie[FIRST]}


@given(
    angles=ANGLES,
    axes=st.lists(st.integers(1, 3), min_size=3, max_size=3),
    ranges=st.permutations(RANGES),
)
def test_datamine_s_ranges_lie_along_the_turned_x_y_and_z(angles, axes, ranges):
    turned = Rotation.identity()
    for axis, angle in zip(axes, angles, strict=True):
        turned *= Rotation.from_euler("xyz"[axis - 1], -angle, degrees=True)
    ellipsoid = Ellipsoid.of(ranges, angles, "datamine", 3, axes)
    ends = turned.as_matrix() * ranges
    assert np.linalg.norm(ellipsoid.metric @ ends, axis=0) == pytest.approx(1)
    assert ellipsoid.ranges[0] == 90


@pytest.mark.parametrize(
    ("angles", "options", "expected"),
    [
        ([30, -20, 0], {}, (30, 20, 20, 30)),
        ([30, 20, 0], {}, (210, 20, 20, 210)),
        ([210, 0, 0], {}, (30, 0, 0, 0)),
        ([0, -90, 0], {}, (0, 90, 90, 0)),
        ([0, 0, -60], {"convention": "vulcan"}, (0, 0, 60, 90)),
        ([30, 20, 0], {"convention": "micromine"}, (30, 20, 20, 30)),
        ([120, 60, 90], {"convention": "leapfrog"}, (120, 60, 60, 120)),
        ([120, 60, 0], {"convention": "leapfrog"}, (30, 0, 60, 120)),
        ([], {"convention": "datamine", "axes": [3]}, (90, 0, 0, 0)),
        (
            [120, 60],
            {"convention": "datamine", "axes": [3, 1], "ranges": [50, 90, 20]},
            (120, 60, 60, 120),
        ),
    ],
)
def test_simple_ellipsoids_are_stated_as_a_geologist_would(api, angles, options, expected):
    names = "azimuth", "plunge", "dip", "dip_azimuth"
    assert stated(api, angles, **options) == dict(zip(names, expected, strict=True))


@given(angles=ANGLES, convention=st.sampled_from(["gslib", "leapfrog", "vulcan", "micromine"]))
def test_the_stated_axis_is_the_one_along_which_gamma_has_its_longest_range(
    api, angles, convention
):
    if convention == "leapfrog":
        angles = [angles[0], angles[1] % 90, angles[2]]
    lie = stated(api, angles, convention=convention)
    request = {"variogram": model(angles, convention=convention), "distances": [10]}
    request["block"] = {"size": [1, 1, 1], "discretization": [1, 1, 1]}
    pole = lie["dip_azimuth"], 90 - lie["dip"]
    for (azimuth, dip), reach in (((lie["azimuth"], -lie["plunge"]), 90), (pole, 20)):
        result = api.run("variogram/block-average", request | {"azimuth": azimuth, "dip": dip})
        assert column(result, "gamma") == pytest.approx(0.1 + twins.SHAPES["spherical"](10 / reach))


NAMED = {"dip": 60, "dip_azimuth": 120, "pitch": 30}


def test_leapfrog_s_angles_may_be_named(api):
    named, listed = (
        kriged(api, angles, convention="leapfrog") for angles in (NAMED, [120, 60, 30])
    )
    assert named["table"] == listed["table"]
    for lie in named["provenance"]["ellipsoids"].values():
        assert (lie["dip"], lie["dip_azimuth"]) == (60, 120)
    request = KRIGING | {"variogram": model(NAMED, convention="leapfrog")}
    assert "60° → 120°" in api.send_json("kriging", request, params={"format": "html"}).text


@pytest.mark.parametrize(
    ("angles", "convention", "field"),
    [
        ([60, 120, 30], "leapfrog", "angles/1"),
        ([120, -60], "leapfrog", "angles/1"),
        (NAMED | {"dip": 120}, "leapfrog", "angles/dip"),
        ({"dip": 60, "pitch": 30}, "leapfrog", "angles/dip_azimuth"),
        (NAMED, "gslib", "convention"),
    ],
)
def test_angles_that_cannot_be_leapfrog_s_are_refused(api, angles, convention, field):
    search = {"ranges": RANGES, "angles": angles, "convention": convention}
    in_variogram = f"/variogram/{field}" if field == "convention" else f"{FIRST}/{field}"
    for change, pointer in (
        ({"variogram": model(angles, convention=convention)}, in_variogram),
        ({"variogram": model([]), "search": [{"ranges": [9]}, search]}, f"/search/1/{field}"),
    ):
        problem = api.refused("kriging", KRIGING | change)
        assert [error["pointer"] for error in problem["errors"]] == [pointer]


def test_domains_passes_and_fitted_models_are_stated_and_spheres_are_not(api):
    samples = SAMPLES | {"domain": ["a/b", "c"] * 6}
    request = {
        "samples": samples,
        "variogram": {"by_domain": {"a/b": model([30], [40, 90]), "c": model([30], [50])}},
        "search": [{"ranges": [70, 70, 5]}, {"ranges": [200, 100], "angles": [-10]}],
    }
    assert api.run("kriging/cross-validation", request)["provenance"]["ellipsoids"] == {
        "/variogram/by_domain/a~1b/structures/0": {"azimuth": 120, "plunge": 0},
        "/search/1": {"azimuth": 170, "plunge": 0},
    }
    fitted = api.run("variogram/fit", {"samples": drilled_beds(), "anisotropic": True})
    assert fitted["provenance"]["ellipsoids"][FIRST]["dip"] < 10
    line = {"samples": {"x": [1, 2, 4], "value": [1, 2, 3]}, "variogram": model([30])}
    assert "ellipsoids" not in api.run("kriging/cross-validation", line)["provenance"]


def test_a_report_states_each_major_axis():
    turned = {"convention": "datamine", "axes": [3, 1]}
    search = {"ranges": [50, 90, 20], "angles": [120, 60]} | turned
    request = {"variogram": model([30, 20], convention="micromine"), "search": search}
    text = report_of("kriging", KRIGING | request | {"targets": grid([3, 3, 3])}).text
    assert "30, 20 micromine 20° → 30° 20° → 30°" in text
    assert "120, 60 datamine 3, 1 60° → 120° 60° → 120°" in text


@pytest.mark.parametrize(
    "convention",
    [{"convention": "datamine"}, {"convention": "datamine", "axes": [3]}, {"axes": [3, 1]}],
)
def test_axes_must_suit_the_convention_and_the_angles(api, convention):
    search = {"ranges": RANGES, "angles": [1, 2]} | convention
    request = KRIGING | {"variogram": model([1, 2], **convention), "search": search}
    pointers = [each["pointer"] for each in api.refused("kriging", request)["errors"]]
    assert pointers == ["/variogram/axes", "/search/axes"]
