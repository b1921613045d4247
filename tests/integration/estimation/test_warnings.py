"""Each warning is given when a geologist should act on it, and not otherwise."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orestat.wording import figure, percent
from tests import twins
from tests.serving import codes, column

# The samples cover its western 300 m.
WIDE = {"kind": "grid", "origin": [0, 0], "size": [20, 20], "count": [35, 15]}
DRILLED = WIDE | {"count": [15, 15]}


def field(trend=0.0, reach=30, count=400):
    rng = np.random.default_rng(3)
    points = rng.random((count, 2)) * 300
    covariance = 1 - twins.gamma(twins.spherical(0.1, 0.9, reach), points, points)
    values = np.linalg.cholesky(covariance) @ rng.standard_normal(count)
    return twins.columns(points) | {"value": 6 + values + trend * points[:, 0] / 300}


def nested(*structures):
    listed = [{"type": "spherical", "sill": sill, "ranges": [reach]} for sill, reach in structures]
    return {"nugget": 0.1, "structures": listed}


def messages(result, code):
    return [warning["message"] for warning in result["warnings"] if warning["code"] == code]


@pytest.mark.parametrize(
    ("structures", "reach"),
    [
        ([(0.5, 30), (0.4, 120)], 120),  # an ordinary nested model counts in full
        ([(0.9, 350)], 350),
        ([(0.8, 30), (0.1, 150)], 30),
        ([(0.1, 3000), (0.8, 30)], 30),
        ([(0.6, 30), (0.15, 100), (0.15, 3000)], 100),
        ([(0.4, 30), (0.5, 2000)], "measured"),
        ([(0.9, 2000)], "extent"),
    ],
)
def test_a_long_structure_does_not_put_every_target_in_range(api, structures, reach):
    samples = field()
    points = np.column_stack([samples["x"], samples["y"]])
    extent = np.linalg.norm(np.ptp(points, axis=0))
    reach = {"measured": 0.4 * extent, "extent": extent}.get(reach, reach)
    places = np.column_stack([np.linspace(0, 1000, 200), np.full(200, 150.0)])
    targets = twins.columns(places) | {"kind": "points"}
    request = {"samples": samples, "variogram": nested(*structures), "targets": targets}
    result = api.run("kriging", request)
    nearest = np.linalg.norm(places[:, None] - points, axis=2).min(axis=1)
    share = result["summary"]["checks"]["beyond_range_share"]
    assert share == pytest.approx(np.mean(nearest >= reach))
    assert "beyond_range" in codes(result)
    assert "beyond_range" not in codes(api.run("kriging", request | {"targets": DRILLED}))


def test_a_few_samples_do_not_limit_a_stated_range(api):
    samples = {"x": [0, 10, 20], "y": [0, 5, 0], "value": [1, 2, 4]}
    targets = {"kind": "points", "x": [90], "y": [0]}
    request = {"samples": samples, "variogram": nested((0.4, 30), (0.5, 100)), "targets": targets}
    assert "beyond_range" not in codes(api.run("kriging", request))


def test_a_fitted_trend_hides_no_distant_blocks_and_troubles_only_what_uses_the_sill(api):
    request = {"samples": field(trend=3.5), "variogram": "auto", "targets": WIDE}
    result = api.run("kriging", request)
    assert result["summary"]["variogram"]["structures"][-1]["ranges"][0] > 400
    assert codes(result) & {"beyond_range", "no_sill"} == {"beyond_range"}
    simple = api.run("kriging", request | {"method": "simple", "targets": DRILLED})
    assert codes(simple) & {"beyond_range", "no_sill"} == {"no_sill"}


def test_declustering_is_named_only_for_a_domain_whose_mean_it_moves(api):
    rng = np.random.default_rng(0)
    points = np.vstack([rng.random((100, 2)) * 300, rng.random((100, 2)) * 30])
    infill = np.arange(200) >= 100

    def declustered(samples):
        request = {"samples": samples | {"weight": "auto"}}
        result = api.run("statistics/summary", request)
        return result["summary"]["mean"] / samples["value"].mean(), messages(result, "declustered")

    slight = twins.columns(points) | {"value": 1 + 0.05 * infill}
    ratio, said = declustered(slight)
    assert (0.97 < ratio < 0.99, said) == (True, [])
    rich = twins.columns(points) | {"value": 1 + 1.0 * infill}
    ratio, (message,) = declustered(rich)
    assert ratio < 0.8
    assert f"from 1.5 to {1.5 * ratio:.4g} " in message
    both = {name: np.append(slight[name], rich[name]) for name in rich}
    _, (message,) = declustered(both | {"domain": ["slight"] * 200 + ["rich"] * 200})
    assert ("'rich'" in message, "'slight'" in message) == (True, False)


def cross_validate(api, samples, **more):
    request = {"samples": samples, "variogram": twins.spherical(0.1, 0.9, 60)} | more
    return api.run("kriging/cross-validation", request)


def test_a_cross_validation_that_is_worse_than_the_mean_says_so(api):
    assert "worse_than_mean" not in codes(cross_validate(api, field(reach=60)))
    noise = field(reach=0.01)
    result = cross_validate(api, noise)
    (message,) = messages(result, "worse_than_mean")
    quoted = re.search(r"error is ([\d.]+) against ([\d.]+)", message).groups()
    errors = column(result, "error")
    expected = [np.sqrt(np.mean(errors**2)), noise["value"].std()]
    assert list(map(float, quoted)) == pytest.approx(expected, rel=1e-3)


def test_a_negative_slope_is_worse_than_the_mean(api):
    samples = {"x": np.arange(12) * 10, "value": [1, 5] * 6}
    result = cross_validate(api, samples)
    assert result["summary"]["slope"] < 0
    assert f"slope is {result['summary']['slope']:.2f}" in messages(result, "worse_than_mean")[0]
    assert "worse_than_mean" not in codes(cross_validate(api, samples | {"value": [2] * 12}))


def test_a_gap_between_domains_does_not_hide_a_useless_model(api):
    sound, noise = field(reach=60), field(reach=0.01)
    noise["value"] += 50
    samples = {name: np.append(sound[name], noise[name]) for name in sound}
    result = cross_validate(api, samples | {"domain": ["sound"] * 400 + ["noise"] * 400})
    assert result["summary"]["correlation"] > 0.99
    (message,) = messages(result, "worse_than_mean")
    assert "'noise'" in message


def test_a_small_domain_is_named_only_if_it_changes_the_variance_factor(api):
    samples = field(count=100)
    points = np.column_stack([samples["x"], samples["y"]])
    for nugget, notable in ((0.01, False), (0.3, True)):
        model = twins.spherical(nugget, 1 - nugget, 400)
        assert twins.gamma(model, points, points).mean() < 0.8
        request = {"samples": samples, "variogram": model, "block": {"size": [5, 5]}}
        assert ("small_domain" in codes(api.run("support/correction", request))) == notable


def test_too_few_samples_are_not_also_said_to_show_a_large_nugget(api):
    for count, code in ((100, "few_samples"), (400, "large_nugget")):
        samples = field(reach=0.01, count=count)
        request = {"samples": samples, "method": "diffusion", "variance_factor": 0.8}
        result = api.run("support/correction", request)
        assert codes(result) & {"few_samples", "large_nugget"} == {code}


@pytest.mark.parametrize(("scale", "said"), [(1e6, "7,000,000"), (1e-5, "0.00007")])
def test_a_message_writes_its_numbers_in_full(api, scale, said):
    samples = field()
    result = cross_validate(api, samples | {"value": samples["value"] * scale, "cap": 7 * scale})
    assert f"cut to {said}," in messages(result, "capped")[0]
    assert not re.search(r"\de[+-]?\d", " ".join(each["message"] for each in result["warnings"]))


@given(st.floats(1e-12, 1e17), st.integers(1, 10), st.sampled_from([1, -1]))
def test_a_figure_has_no_exponent_and_keeps_its_digits(size, digits, sign):
    text = figure(sign * size, digits)
    assert re.fullmatch(r"-?[\d,]+(\.\d+)?", text)
    assert float(text.replace(",", "")) == pytest.approx(
        sign * size, rel=5.1 * 10.0**-digits, abs=0
    )


@given(st.floats(1e-9, 1 - 1e-9), st.integers(0, 1))
def test_a_share_of_some_never_reads_as_none_or_all(share, decimals):
    number = float(percent(share, decimals).strip("<>%"))
    assert 0 < number < 100
    assert number == pytest.approx(100 * share, abs=0.5)
