"""The nearest-neighbour swaths, against a search of every sample."""

from dataclasses import replace

import numpy as np
import pytest

from orestat.report.block_model import column_readers, read_model
from orestat.report.nearest import NEAREST_VALUE, nearest_grades
from orestat.tables.table import Table
from tests.reporting import grid, report_of, reported_run

X, Y, SCORES = np.random.default_rng(0).random((3, 80)) * [[60], [60], [2]]
SAMPLES = {"x": X, "y": Y, "value": np.exp(SCORES)}
STRUCTURE = {"type": "spherical", "sill": 0.9, "ranges": [40, 10], "angles": [30]}
REQUEST = {
    "samples": SAMPLES,
    "variogram": {"nugget": 0.1, "structures": [STRUCTURE]},
    "targets": grid([6, 6], size=10),
}


def nearest(table, azimuth, ratio, allowed=True):
    """The grade of each row's nearest sample, where lags across `azimuth` count `ratio` times."""
    east, north = table["x"][:, None] - X, table["y"][:, None] - Y
    sin, cos = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    distance = np.hypot(east * sin + north * cos, ratio * (east * cos - north * sin))
    return SAMPLES["value"][np.where(allowed, distance, np.inf).argmin(axis=1)]


@pytest.mark.parametrize(
    ("route", "field", "more", "shape"),
    [
        ("kriging", "estimate", {}, (30, 4)),
        ("kriging", "estimate", {"diagnostics": True}, (30, 4)),
        ("kriging", "estimate", {"search": "all"}, (30, 4)),
        ("lognormal/panels", "grade", {"search": {"ranges": [90, 45], "angles": [110]}}, (110, 2)),
        ("multigaussian/panels", "grade", {}, (30, 4)),
        ("support/uniform-conditioning", "estimate", {"block": {"size": [5, 5]}}, (30, 4)),
        ("simulations", "mean", {"realizations": 2}, (30, 4)),
    ],
)
def test_the_swaths_are_those_of_the_nearest_samples(route, field, more, shape):
    run = reported_run(route, REQUEST | more)
    east, north = read_model(run, column_readers(field), checked=field).swaths
    expected = nearest(run.table, *shape).reshape(6, 6)
    assert east.means(NEAREST_VALUE) == pytest.approx(expected.mean(axis=0))
    assert north.means(NEAREST_VALUE) == pytest.approx(expected.mean(axis=1))
    assert "should follow the nearest-neighbour model" in report_of(route, REQUEST | more).text


def test_a_target_takes_a_sample_of_its_own_domain_however_the_table_is_cut():
    own, wanted = np.where(SCORES > 1, "rich", "poor"), np.array(["rich", "poor", "other"] * 12)
    request = REQUEST | {"samples": SAMPLES | {"domain": own.tolist()}}
    run = reported_run("kriging", request | {"targets": grid([6, 6], 10, domain=wanted.tolist())})
    whole = run.table
    cut = [{k: v[n : n + 7] for k, v in whole.items()} for n in range(0, 36, 7)]
    pieces = replace(run, result=replace(run.result, table=Table(lambda: iter(cut))))
    expected = nearest(whole, 30, 4, wanted[:, None] == own)
    expected = np.where(wanted == "other", np.nan, expected).reshape(6, 6).mean(axis=0)
    swath = read_model(pieces, column_readers("estimate"), checked="estimate").swaths[0]
    assert swath.means(NEAREST_VALUE) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    "more",
    [
        {"variogram": "auto", "targets": grid([6, 6], size=8, azimuth=20)},
        {"search": [{"ranges": [9, 3], "angles": [120]}, {"ranges": [6]}]},
    ],
)
def test_what_is_worked_out_is_what_the_diagnostics_give(more):
    run = reported_run("kriging", REQUEST | more)
    given = reported_run("kriging", REQUEST | more | {"diagnostics": True}).table[NEAREST_VALUE]
    found = nearest_grades(run, "estimate")(run.table)
    assert found == pytest.approx(given, nan_ok=True)
    assert np.nanmean(found) == pytest.approx(run.summary["checks"]["nearest_neighbour_mean"])


def test_mining_blocks_that_straddle_domains_are_checked_by_domain():
    samples = SAMPLES | {"domain": np.where(X < 30, "a", "b").tolist()}
    targets = grid([6, 6], size=10, domain=list("aaabbb") * 6)
    more = {"samples": samples, "targets": targets, "block": {"size": [20, 20]}, "realizations": 2}
    run = reported_run("simulations", REQUEST | more)
    model = read_model(run, column_readers("mean"), [20, 20], checked="mean")
    assert NEAREST_VALUE in model.swaths[0].sums
    assert run.table["domain"].tolist() == list("aabb") * 3
    assert len(model.samples) == 80
