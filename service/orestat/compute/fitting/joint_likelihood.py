"""How likely the normal scores of several variables are under a coregionalization.

    p(all) = p(last secondary)·…·p(first secondary | later ones)·p(primary | secondaries)

Each sample is cokriged from the nearest earlier samples of its own variable, and the nearest of
each later variable. So the variables need share no location, nor any support.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.distribution.scores import Scores
from orestat.compute.fitting.likelihood import some_terms
from orestat.compute.geometry.blocks import coincidence
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.search import (
    Neighbours,
    Search,
    find_neighbours,
    index_points,
    joined,
)
from orestat.compute.geometry.supports import Supports, join_supports
from orestat.compute.kriging.assembly import KrigingSystems
from orestat.compute.kriging.chain import build_chain
from orestat.compute.kriging.constraints import simple
from orestat.compute.kriging.details import Details
from orestat.compute.kriging.solver import solve, weighted_sums
from orestat.compute.variogram.coregionalization import (
    Coregionalization,
    cross_covariances,
    cross_series,
)
from orestat.compute.variogram.covariance import Covariance, covariance_of
from orestat.compute.variogram.support_covariance import support_variances
from orestat.compute.variogram.transformed import grade_covariance

_OWN_NEIGHBOURS, _OTHER_NEIGHBOURS = 16, 12
_MOST_TERMS, _MOST_BLOCK_TERMS = 1000, 300
_LEAST_VARIANCE = 1e-8


@dataclass(frozen=True)
class _Factor:
    """One variable given the later ones. Its `data` are its own samples, and then theirs."""

    own: Supports
    terms: Integers
    data: Supports
    variables: Floats
    values: Floats  # (1 + variables, data): the scores, and then 1 at each variable's data


@dataclass(frozen=True)
class JointLikelihood:
    """A factor for each variable, with its samples in random order.

    Tied scores are a function of the underlying ones. `series` gives their covariances, with each
    variable's scaled to a variance of 1.
    """

    factors: list[_Factor]
    series: Floats | None
    coincidence: float

    @classmethod
    def of(cls, supports: Sequence[Supports], scores: Sequence[Scores]) -> "JointLikelihood":
        """That of each variable's normal `scores` on its `supports`, the primary first."""
        rng = np.random.default_rng(0)
        orders = [rng.permutation(len(each.kinds)) for each in supports]
        samples = [each.take(order) for each, order in zip(supports, orders, strict=True)]
        values = [each.values[order] for each, order in zip(scores, orders, strict=True)]
        series = None
        if any(each.tied.any() for each in scores):
            deviations = np.sqrt([each.histogram.variance for each in scores])
            values = [each / by for each, by in zip(values, deviations, strict=True)]
            series = cross_series([each.histogram for each in scores])
            series /= np.outer(deviations, deviations)[:, :, None]
        factors = []
        for first, own in enumerate(samples):
            data = reduce(join_supports, samples[first:])
            counts = [len(each) for each in values[first:]]
            numbers = np.repeat(np.arange(len(counts)), counts)
            rows = np.vstack([np.hstack(values[first:]), numbers == np.c_[: len(counts)]])
            terms = some_terms(counts[0], _MOST_TERMS if data.all_points else _MOST_BLOCK_TERMS)
            factors.append(_Factor(own, terms, data, numbers.astype(float), rows))
        return cls(factors, series, coincidence(*(each.centres for each in supports)))

    def neighbours(self, metric: Ellipsoid) -> list[Neighbours]:
        """The data from which each factor's terms are cokriged, nearest by this `metric`."""
        search = Search(max_samples=_OTHER_NEIGHBOURS)
        indexes = [index_points(each.own.centres, search, metric) for each in self.factors[1:]]
        found = []
        for number, factor in enumerate(self.factors):
            rows, counts = build_chain(factor.own, factor.terms, metric).neighbours
            earlier = Neighbours(rows[:, :_OWN_NEIGHBOURS], np.minimum(counts, _OWN_NEIGHBOURS))
            centres = factor.own.centres[:, factor.terms]
            others = [find_neighbours(index, centres) for index in indexes[number:]]
            firsts = np.searchsorted(factor.variables, np.arange(1 + len(others)))
            found.append(joined([earlier, *others], firsts.tolist()))
        return found

    def errors(self, found: list[Neighbours], model: Coregionalization) -> tuple[Floats, Floats]:
        """The cokriging error of every term, and its standard deviation, which have no units.

        Each variable's mean is estimated by maximum likelihood. Block samples' scores have a
        variance of 1, so they are first scaled to the variance that the model gives such blocks.

        found: the `neighbours`.
        model: that of the points' scores, with sills of 1.
        """
        count = len(self.factors)
        own = [self._covariance(model, number) for number in range(count)]
        variances = [
            np.ones(len(f.terms)) if f.own.all_points else support_variances(c, f.own.take(f.terms))
            for c, f in zip(own, self.factors, strict=True)
        ]
        scales, rows = np.sqrt([each.mean() + _LEAST_VARIANCE for each in variances]), []
        for number, (factor, near) in enumerate(zip(self.factors, found, strict=True)):
            series = None if self.series is None else self.series[number:, number:]
            cross = cross_covariances(model.take(range(number, count)), series)
            targets, data = factor.own.take(factor.terms), factor.data
            systems = KrigingSystems(own[number], data, targets, near, data.all_points)
            solved = solve(
                systems, simple(), variances[number], details=Details(factor.variables, cross)
            )
            ratios = scales[number:] / scales[number]
            weights = solved.weights * ratios[factor.variables[near.rows].astype(int)]
            left = np.maximum(variances[number] - solved.target_covariance, _LEAST_VARIANCE)
            row = np.zeros((2 + count, len(left)))
            misses = factor.values[:, factor.terms] - weighted_sums(near, weights, factor.values)
            row[0], row[1], row[2 + number :] = (
                np.sqrt(left) / scales[number],
                misses[0],
                misses[1:],
            )
            rows.append(row)
        every = np.hstack(rows)
        deviations, errors, of_means = every[0], every[1], every[2:]
        means = np.linalg.lstsq((of_means / deviations).T, errors / deviations)[0]
        return errors - means @ of_means, deviations

    def _covariance(self, model: Coregionalization, variable: int) -> Covariance:
        covariance = covariance_of(model.variogram(variable), self.coincidence)
        if self.series is None:
            return covariance
        return grade_covariance(covariance, self.series[variable, variable].copy())
