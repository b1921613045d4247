"""The automatic variogram, against the models that fields were drawn from."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.scores import scores_with_ties
from orestat.compute.fitting.likelihood import Likelihood
from orestat.compute.fitting.transform import transformed
from orestat.operations.inputs.variogram import read_variogram
from orestat.schemas.inputs.variogram import Variogram
from tests import twins
from tests.serving import codes, column
from validation.deposits import Deposit, deposit, gaussian_field
from validation.drilling import bed_error_ratio

MODEL = twins.spherical(0.25, 0.75, 40)
POINT = {"kind": "points", "x": [1], "y": [1]}


def model_of(stated):
    return read_variogram(Variogram.model_validate(stated), 2)


def share_of_sill(variogram, *lags):
    """γ over the sill at lags along x and y, on average."""
    ends = np.concatenate([np.outer(lags, axis) for axis in np.eye(2)])
    gamma = twins.gamma(variogram, np.zeros((1, 2)), ends).reshape(2, -1).mean(axis=0)
    return gamma / twins.sill(variogram)


def test_the_chain_of_a_few_samples_is_their_exact_density():
    rng = np.random.default_rng(0)
    points, values = rng.random((21, 2)) * 50, rng.standard_normal(21)
    scores = scores_with_ties(Histogram.of(values), values)
    likelihood, model = Likelihood.of(np.pad(points.T, [(0, 1), (0, 0)]), scores), model_of(MODEL)
    covariance = 1 - twins.gamma(MODEL, points, points)
    weights = np.linalg.solve(covariance, np.ones(21))
    mean = np.full(21, weights @ scores.values / weights.sum())
    exact = -2 * multivariate_normal(mean, covariance).logpdf(scores.values) - 21 * np.log(
        2 * np.pi
    )
    found = likelihood.deviance(likelihood.chain(model), model, lambda _: np.empty(0))
    assert found == pytest.approx(exact)


def test_the_transform_is_that_of_a_lognormal():
    beta, lags = 0.8, np.array([[1, 5, 10, 20, 30, 45.0], [0] * 6, [0] * 6])
    histogram = Histogram.of(np.exp(beta * norm.ppf((np.arange(20_000) + 0.5) / 20_000)))
    found, correlation = transformed(model_of(MODEL), histogram), 1 - model_of(MODEL).gamma(lags)
    exact = 1 - np.expm1(beta**2 * correlation) / np.expm1(beta**2)
    assert found.sill == pytest.approx(histogram.variance)
    np.testing.assert_allclose(found.gamma(lags) / found.sill, exact, atol=0.015)


@pytest.mark.statistical
@pytest.mark.parametrize("barren", [0, 0.6])
def test_neither_infill_nor_ties_bias_the_variogram_of_scores(api, barren):
    found = []
    for seed in range(12):
        scores = gaussian_field(np.random.default_rng(seed), (240, 240), MODEL)
        grades = np.exp(1.5 * np.maximum(scores, norm.ppf(barren)))
        samples = Deposit(grades, deposit("Gamma", 2, seed).collars).samples(infill=True)
        request = {"samples": samples, "transform": "normal_score"}
        fitted = api.run("variogram/fit", request)["summary"]["variogram"]
        found.append(share_of_sill(fitted, 3, 12, 24))
    np.testing.assert_allclose(np.mean(found, axis=0), share_of_sill(MODEL, 3, 12, 24), atol=0.05)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize(
    ("transform", "route"),
    [(None, "kriging"), ("log", "lognormal/panels"), ("normal_score", "multigaussian/panels")],
)
def test_the_fit_route_gives_what_auto_gives(api, dimensions, transform, route):
    samples = deposit("Lognormal", dimensions, 100).samples(infill=True)
    fit = api.run("variogram/fit", {"samples": samples, "transform": transform})
    targets = POINT | ({"z": [1]} if dimensions == 3 else {})
    auto = api.run(route, {"samples": samples, "targets": targets, "variogram": "auto"})
    assert fit["summary"]["variogram"] == auto["summary"]["variogram"]
    assert len(fit["summary"]["directions"]) == 1


def test_an_anisotropic_model_is_tabulated_over_all_directions(api):
    long = {"type": "spherical", "sill": 0.9, "ranges": [60, 12], "angles": [0]}
    rng = np.random.default_rng(1)
    field = gaussian_field(rng, (400, 400), {"nugget": 0.1, "structures": [long]})
    x, y = np.divmod(rng.choice(400**2, 3000, replace=False), 400)
    result = api.run("variogram/fit", {"samples": {"x": x, "y": y, "value": field[x, y]}})
    np.testing.assert_allclose(column(result, "model")[:3], column(result, "gamma")[:3], rtol=0.08)


def test_each_structure_has_its_own_ratios(api):
    short = {"type": "spherical", "sill": 0.45, "ranges": [10, 10], "angles": [30]}
    long = {"type": "spherical", "sill": 0.5, "ranges": [150, 30], "angles": [30]}
    rng = np.random.default_rng(2)
    field = gaussian_field(rng, (300, 300), {"nugget": 0.05, "structures": [short, long]})
    x, y = np.divmod(rng.choice(300**2, 6000, replace=False), 300)
    result = api.run("variogram/fit", {"samples": {"x": x, "y": y, "value": field[x, y]}})
    first, *_, last = result["summary"]["variogram"]["structures"]
    assert first["ranges"][0] / first["ranges"][1] < 1.7
    assert last["ranges"][0] / last["ranges"][1] > 2.5
    assert first["angles"] == last["angles"] == [pytest.approx(30, abs=10)]


@pytest.mark.statistical
def test_thin_beds_at_any_dip(api):
    ratios = [bed_error_ratio(api, seed, across=True)[0] for seed in range(100, 116)]
    assert np.sum(np.array(ratios) <= 1.1) >= 15


@pytest.mark.statistical
def test_noise_is_called_a_weak_fit_and_a_structure_is_not(api):
    def weak(seed, count, model):
        rng = np.random.default_rng(seed)
        points = rng.random((count, 2)) * 100
        values = np.linalg.cholesky(1 - twins.gamma(model, points, points)) @ rng.normal(size=count)
        samples = twins.columns(points) | {"value": values}
        return "weak_fit" in codes(api.run("variogram/fit", {"samples": samples}))

    assert sum(weak(seed, 60, {"nugget": 1, "structures": []}) for seed in range(20)) >= 19
    assert not any(weak(seed, 200, MODEL) for seed in range(10))


def test_default_lags_follow_the_pits_and_not_the_ground_between(api):
    rng = np.random.default_rng(3)
    x, y = rng.random((2, 300)) * 300
    one = {"x": x, "y": y, "value": rng.random(300)}
    for samples in (one, one | {"x": x + 8000 * (np.arange(300) % 2)}):
        result = api.run("variogram/experimental", {"samples": samples})
        assert 8 < result["summary"]["directions"][0]["lag"] < 25
        assert all(result["table"]["pairs"])


def test_a_share_of_very_many_pairs_gives_the_same_table(api, monkeypatch):
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 1000, (12_000, 2))
    values = np.sin(points[:, 0] / 60) + np.sin(points[:, 1] / 90) + rng.normal(size=len(points))
    samples = {"x": points[:, 0], "y": points[:, 1], "value": values}
    request = {"samples": samples, "lag": 40, "lags": 10}
    exact = api.run("variogram/fit", request)
    monkeypatch.setattr("orestat.operations.variography.routes.fit._MOST_WORK", 5e6)
    thinned = api.run("variogram/fit", request)
    share = thinned["summary"]["pair_share"]
    assert exact["summary"]["pair_share"] == 1 > 4 * share
    pairs, gamma = (
        np.divide(thinned["table"][name], exact["table"][name]) for name in ("pairs", "gamma")
    )
    np.testing.assert_allclose(pairs, share, rtol=0.15)
    np.testing.assert_allclose(gamma, 1, rtol=0.05)
    assert api.run("variogram/experimental", request)["table"]["pairs"] == exact["table"]["pairs"]


def test_short_lags_among_many_samples_keep_every_pair(api, monkeypatch):
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 1000, (12_000, 2))
    samples = {"x": points[:, 0], "y": points[:, 1], "value": rng.normal(size=len(points))}
    # About 20,000 of the 72 million pairs are within reach.
    monkeypatch.setattr("orestat.operations.variography.routes.fit._MOST_WORK", 3e5)
    result = api.run("variogram/fit", {"samples": samples, "lag": 2, "lags": 5})
    assert result["summary"]["pair_share"] == 1
