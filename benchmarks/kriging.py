"""Ordinary kriging of 200,000 cells from 20,000 samples.

The `nested` shape has three structures, octants, a limit for each hole, and clustered drilling.
"""

from dataclasses import replace
from typing import Any

import boitata
import numpy as np

from benchmarks import deposit, peer
from benchmarks.deposit import Array
from benchmarks.workload import Workload

SAMPLES, NEIGHBOURS, DISCRETIZATION = 20_000, 32, (4, 4, 2)
HOLES = np.arange(SAMPLES) // deposit.SAMPLES_PER_HOLE


def blocks(nested: bool = False) -> Workload:
    """Block averages, with their variances."""
    return _kriging(_block_kriging(nested), DISCRETIZATION, nested, target=13)


def blocks_as_parquet() -> Workload:
    """The same, with the result as Parquet."""
    return replace(blocks(), target=22, parquet=True)


def points(nested: bool = False) -> Workload:
    """The same, at the centres of the cells."""
    kriging = boitata.OrdinaryKriging(peer.variogram(nested), peer.search(NEIGHBOURS, nested))
    return _kriging(kriging, (1, 1, 1), nested, target=5)


def panels(nested: bool = False) -> Workload:
    """The blocks as lognormal panels. The peer krigs the logs, and NumPy back-transforms them."""
    locations, logs = deposit.drillholes(SAMPLES, nested)
    grades, centres = np.exp(logs), deposit.centres()

    def run() -> dict[str, Array]:
        fitted = _block_kriging(nested).fit(locations, np.log(grades), **_holes(nested))
        kriged = fitted.predict(centres, diagnostics=True)
        estimate, variance, lagrange, support_variance = (
            np.asarray(kriged[name])
            for name in ("value", "variance", "lagrange", "support_variance")
        )
        gamma_bar = deposit.NUGGET + deposit.SILL - support_variance
        # boitata's multiplier has the sign of the covariance form of the system.
        grade = np.exp(estimate + (variance + gamma_bar) / 2 + lagrange)
        return {"grade": grade, "log_estimate": estimate, "log_variance": variance}

    return Workload("lognormal/panels", request(locations, grades, DISCRETIZATION, nested), run, 13)


def multigaussian() -> Workload:
    """The blocks as multigaussian panels: each one's grade, two limits, and five cutoffs.

    The peer is let off the blocks' discretization, which would take it over ten times as long, and
    kriges their centres. So only the mean grades of the whole model are compared.
    """
    locations, scores = deposit.drillholes(SAMPLES)
    grades, cutoffs = np.exp(scores), [1, 2, 3, 4, 5]
    grid = boitata.BlockModel((0, 0, 0), deposit.CELL, deposit.COUNT)

    def run() -> Array:
        fitted = boitata.MultigaussianKriging(peer.variogram(), peer.search(NEIGHBOURS))
        found = fitted.fit(locations, grades).predict(grid, cutoffs=cutoffs, quantiles=[0.05, 0.95])
        return np.asarray(found.mean)

    def means_differ(result: Any, expected: Array) -> float:
        return float(abs(np.mean(result["table"]["grade"]) / expected.mean() - 1))

    asked = request(locations, grades) | {"cutoffs": cutoffs}
    return Workload("multigaussian/panels", asked, run, 13, means_differ, tolerance=0.03)


def cokriging(each: int = NEIGHBOURS) -> Workload:
    """Ordinary cokriging at the cells' centres, with a second variable at each sample.

    `each` is the number of neighbours of each variable. boitata searches both variables together,
    and orestat each on its own. With both at the same places, the two find the same data.
    """
    locations, values = deposit.drillholes(SAMPLES)
    other = 0.8 * values + 0.6 * np.random.default_rng(2).normal(size=SAMPLES)
    centres, matrix = deposit.centres(), np.array([[1, 0.8], [0.8, 1]])
    nugget, sills = (deposit.NUGGET * matrix).tolist(), (deposit.SILL * matrix).tolist()
    nugget[1][1] += 0.3

    def run() -> dict[str, Array]:
        fitted = boitata.Cokriging(peer.coregionalization(nugget, sills), peer.search(2 * each))
        both = np.vstack([locations] * 2), np.append(values, other), np.repeat([0, 1], SAMPLES)
        estimate, variance = fitted.fit(*both).predict(centres, return_variance=True)
        return {"estimate": estimate, "variance": variance}

    joint = request(locations, values, (1, 1, 1)) | {
        "secondary": [deposit.samples(locations, other)],
        "coregionalization": {"nugget": nugget, "sills": [sills]},
        "search": deposit.search(each),
    }
    return Workload("kriging", joint, run, target=5)


def _holes(nested: bool) -> dict[str, Any]:
    return {"holes": HOLES} if nested else {}


def _kriging(
    kriging: Any, discretization: tuple[int, ...], nested: bool, target: float
) -> Workload:
    locations, values = deposit.drillholes(SAMPLES, nested)
    centres = deposit.centres()

    def run() -> dict[str, Array]:
        fitted = kriging.fit(locations, values, **_holes(nested))
        estimate, variance = fitted.predict(centres, return_variance=True)
        return {"estimate": estimate, "variance": variance}

    return Workload("kriging", request(locations, values, discretization, nested), run, target)


def _block_kriging(nested: bool) -> boitata.BlockKriging:
    search = peer.search(NEIGHBOURS, nested)
    return boitata.BlockKriging(
        peer.variogram(nested), search, deposit.CELL, discretization=DISCRETIZATION
    )


def request(
    locations: Array,
    values: Array,
    discretization: tuple[int, ...] = DISCRETIZATION,
    nested: bool = False,
) -> dict[str, Any]:
    """The request for the grid's cells."""
    return {
        "samples": deposit.samples(locations, values) | ({"hole": HOLES} if nested else {}),
        "variogram": deposit.NESTED_VARIOGRAM if nested else deposit.VARIOGRAM,
        "targets": deposit.GRID | {"discretization": discretization},
        "search": deposit.search(NEIGHBOURS) | (deposit.QUOTAS if nested else {}),
    }
