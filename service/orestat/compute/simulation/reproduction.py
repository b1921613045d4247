"""How well realisations reproduce their model: what is measured on each, and its target.

Measures are sums over realisations, so that batches can be pooled without keeping them.
The proportional effect is measured within each realisation, as the correlation between the
mean of two neighbouring nodes and the size of their difference.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from orestat.compute.arrays import Floats, Integers
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.lognormal import Lognormal
from orestat.compute.distribution.point_anamorphosis import Anamorphosis, lognormal_anamorphosis
from orestat.compute.geometry.supports import Supports
from orestat.compute.simulation.methods import SimulationModel
from orestat.compute.simulation.pairs import Pairs, spread_rows
from orestat.compute.simulation.summaries import quantiles_of_sorted
from orestat.compute.variogram.support_covariance import paired_covariances, support_variances

DECILES = np.arange(1, 10) / 10
_PROBES = 2**14
_SKETCH = (np.arange(500) + 0.5) / 500


@dataclass(frozen=True)
class ReproductionTargets:
    """Where one domain's realisations are measured, and what they should show there."""

    probes: Integers
    pairs: list[Pairs]
    mean: float
    variance: float
    deciles: Floats
    shares: Floats  # at or below each decile: more than its probability, where values are tied
    distances: Floats
    gamma: Floats
    proportional_effect: float


def reproduction_targets(
    simulation: SimulationModel,
    samples: Histogram | None,
    nodes: Supports,
    variances: Floats,
    pairs: list[Pairs],
) -> ReproductionTargets:
    """What realisations on `nodes` should show, in grade units and their square.

        γ(pair) = (C(v,v) + C(w,w))/2 − C(v,w), for nodes v and w and the covariance of grades C

    `variances` are C(v,v) for each shape of node. Points aim at the histogram of the `samples`, if
    there is one; blocks aim at the lognormal of their variance.
    """
    variance, mean = float(variances[nodes.kinds].mean()), simulation.distribution.mean
    target: Histogram | Lognormal = samples or simulation.distribution
    anamorphosis = simulation.anamorphosis
    if variance < simulation.covariance.sill * (1 - 1e-9):
        target = Lognormal(mean, max(variance, 1e-20 * mean**2))
        anamorphosis = lognormal_anamorphosis(target)
    deciles = target.quantiles(DECILES)
    distances, gamma, effect = np.empty(len(pairs)), np.empty(len(pairs)), np.nan
    for index, (_, tails, heads) in enumerate(pairs):
        one, other = nodes.take(tails), nodes.take(heads)
        distances[index] = np.linalg.norm(other.centres - one.centres, axis=0).mean()
        own = (variances[one.kinds] + variances[other.kinds]) / 2
        gamma[index] = np.mean(own - paired_covariances(simulation.covariance, one, other))
        if not index:
            scores = support_variances(simulation.correlation, one).mean()
            shared = paired_covariances(simulation.correlation, one, other).mean()
            effect = _expected_effect(anamorphosis, shared / scores) if scores > 0 else np.nan
    shares = 1 - target.above(np.nextafter(deciles, np.inf))[0]
    probes = spread_rows(len(nodes.kinds), _PROBES)
    return ReproductionTargets(
        probes, pairs, mean, variance, deciles, shares, distances, gamma, effect
    )


def _expected_effect(anamorphosis: Anamorphosis, correlation: float) -> float:
    """The proportional effect of pairs whose normal scores are jointly Gaussian."""
    scores = ndtri((np.arange(200) + 0.5) / 200)
    common = np.sqrt((1 + min(correlation, 1)) / 2) * scores[:, None]
    apart = np.sqrt((1 - min(correlation, 1)) / 2) * scores[100:]
    one, other = anamorphosis.grades(common + apart), anamorphosis.grades(common - apart)
    return correlation_of(_pair_sums(one - one.mean(), other - one.mean()))


def _pair_sums(one: Floats, other: Floats) -> Floats:
    return correlation_sums((one + other).ravel() / 2, np.abs(one - other).ravel())


def correlation_sums(x: Floats, y: Floats) -> Floats:
    """n, Σx, Σy, Σx², Σy² and Σxy, from which a correlation can be pooled."""
    return np.array([len(x), x.sum(), y.sum(), x @ x, y @ y, x @ y])


def correlation_of(sums: Floats) -> float:
    """Cov(x,y)/√(Var(x)·Var(y)), from `correlation_sums`; NaN if x or y is constant."""
    _, x, y, xx, yy, xy = sums / max(sums[0], 1)
    varies = xx - x * x > 1e-12 * xx and yy - y * y > 1e-12 * yy
    return float((xy - x * y) / np.sqrt((xx - x * x) * (yy - y * y))) if varies else np.nan


def measure(expected: ReproductionTargets, grades: Floats) -> dict[str, Floats]:
    """Sums over the realisations in `grades`, (nodes, realisations), in grade units.

    count: how many realisations there are
    moments: the means over nodes of z − m and (z − m)², with m the target mean
    shares, sketch: the share at or below each target decile, and 500 quantiles of all the values
    gamma: for each class of pairs, the mean of (a − b)²/2
    effect: the `correlation_sums` of the closest pairs' means and differences
    nodes: Σz and Σz² at each of the probed nodes
    """
    count = grades.shape[1]
    moments = np.zeros(2)
    for start in range(0, len(grades), _PROBES):
        offsets = (grades[start : start + _PROBES] - expected.mean).ravel()
        moments += offsets.sum(), offsets @ offsets
    probed = grades[expected.probes]
    ordered = np.sort(probed, axis=None)
    differences = (
        grades.take(tails, 0) - grades.take(heads, 0) for _, tails, heads in expected.pairs
    )
    gamma = [np.vdot(each, each) / each.size / 2 for each in differences]
    effect = np.zeros(6)
    for _, tails, heads in expected.pairs[:1]:
        effect = _pair_sums(grades[tails] - expected.mean, grades[heads] - expected.mean)
    return {
        "count": np.array([count], dtype=float),
        "moments": moments / len(grades),
        "shares": np.searchsorted(ordered, expected.deciles, side="right") / len(probed),
        "sketch": quantiles_of_sorted(ordered, _SKETCH),
        "gamma": count * np.array(gamma),
        "effect": effect,
        "nodes": np.stack([np.einsum("ij->i", probed), np.einsum("ij,ij->i", probed, probed)]),
    }


def _beside(target: float, realized: float) -> dict[str, float]:
    error = realized / target - 1 if abs(target) > 1e-100 else np.nan
    return {"target": target, "realized": realized, "error": error}


def pooled_reproduction(
    expected: ReproductionTargets, measures: Iterable[dict[str, Floats]]
) -> dict[str, Any]:
    """Each target beside what was realised, from what `measure` found on each group.

    An `error` is realised/target − 1, but for the deciles, where it is the largest difference in
    the share of values at or below one, and the variogram, where it is the mean size of that ratio
    less 1 over the lags. Means and deciles are in grade units, and variances and γ in their square.
    """
    sums: dict[str, Any] = {}
    sketches, weights = [], []
    for each in measures:
        sketches.append(each.pop("sketch"))
        weights.append(np.full(len(sketches[-1]), each["count"][0]))
        sums = {name: sums.get(name, 0) + amount for name, amount in each.items()}
    count = sums["count"][0]
    offset, square = sums["moments"] / count
    shares, gamma, (means, squares) = (sums[name] / count for name in ("shares", "gamma", "nodes"))
    deviations = np.sqrt(np.maximum(squares - means**2, 0))
    errors = np.abs(gamma[expected.gamma > 0] / expected.gamma[expected.gamma > 0] - 1)
    return {
        "mean": _beside(expected.mean, expected.mean + offset),
        "variance": _beside(expected.variance, max(square - offset**2, 0)),
        "deciles": {
            "probability": DECILES,
            "target": expected.deciles,
            "realized": Histogram.of(np.hstack(sketches), np.hstack(weights)).quantiles(DECILES),
            "target_share": expected.shares,
            "realized_share": shares,
            "error": np.abs(shares - expected.shares).max(),
        },
        "variogram": {
            "axis": ["xyz"[pairs.axis] for pairs in expected.pairs],
            "distance": expected.distances,
            "target": expected.gamma,
            "realized": gamma,
            "error": errors.mean() if len(errors) else np.nan,
        },
        "proportional_effect": {
            "target": expected.proportional_effect,
            "realized": correlation_of(sums["effect"]),
            "correlation": correlation_of(correlation_sums(means - expected.mean, deviations))
            if count > 1
            else None,
        },
    }
