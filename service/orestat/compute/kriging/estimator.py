"""Kriging of one domain: search, solve, and search wider for the targets that failed."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.blocks import coincidence
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.search import (
    Neighbours,
    Search,
    SearchIndex,
    find_neighbours,
    index_points,
    joined,
)
from orestat.compute.geometry.supports import Supports
from orestat.compute.kriging.assembly import KrigingSystems
from orestat.compute.kriging.constraints import Constraints, Status
from orestat.compute.kriging.details import NO_DETAILS, Details
from orestat.compute.kriging.estimates import Estimates
from orestat.compute.kriging.high_grade import Restriction, cuts
from orestat.compute.kriging.neighbourhood import NeighbourCheck, NeighbourFigure
from orestat.compute.kriging.shared_factor import factor_all
from orestat.compute.kriging.solver import (
    SharedFactor,
    Weights,
    all_data,
    solve,
    weighted_sums,
)
from orestat.compute.variogram.covariance import Covariance, covariance_of
from orestat.compute.variogram.model import Variogram


@dataclass(frozen=True)
class KrigingData:
    """What is known: the supports of the data, and the points by which a search finds them.

    These differ only for composites, where `datum` says which datum each point is part of.
    `errors` are the variances of the data's measurement errors, and `external` their values of an
    external drift's variable.
    """

    supports: Supports
    points: Floats
    holes: Integers | None = None
    datum: Integers | None = None
    errors: Floats | None = None
    external: Floats | None = None

    def __len__(self) -> int:
        return len(self.supports.kinds)

    def indexes(
        self, searches: tuple[Search, ...], metric: Ellipsoid, groups: Integers
    ) -> tuple[SearchIndex, ...]:
        """An index for each search pass, in which a search can skip any of the data's `groups`."""
        marks = groups if self.datum is None else groups[self.datum]
        return tuple(
            index_points(self.points, each, metric, holes=self.holes, data=self.datum, marks=marks)
            for each in searches
        )


class SecondarySearch(NamedTuple):
    """A secondary variable's index for each pass, and the row of its `first` datum."""

    first: int
    passes: tuple[SearchIndex, ...]


@dataclass(frozen=True)
class Estimator:
    """Data made ready for kriging. With no `passes`, every datum is used, through `shared`.

    In cokriging the data of the `secondaries` follow the primary's.
    """

    model: Covariance
    data: Supports
    rules: Constraints
    means: Floats  # (variables, 1)
    residuals: Floats  # (variables, data)
    groups: Integers  # data of one group are left out together in cross-validation
    passes: tuple[SearchIndex, ...]
    shared: SharedFactor | None
    check: NeighbourCheck | None = None
    restrictions: tuple[Restriction | None, ...] = ()  # of high grades: none, or one for each pass
    details: Details = NO_DETAILS
    secondaries: tuple[SecondarySearch, ...] = ()

    @property
    def primaries(self) -> int:
        """How many of the data are the primary variable's."""
        return self.secondaries[0].first if self.secondaries else len(self.groups)

    def none(self, targets: int, status: Status) -> Estimates:
        """Blank estimates for a number of `targets`, with the reason `status`, to be filled in."""
        return Estimates.none(
            len(self.means), targets, status, self.check.count if self.check else 0
        )


def prepare_estimator(
    model: Variogram,
    data: KrigingData,
    values: Floats,
    means: Floats,
    rules: Constraints,
    searches: tuple[Search, ...],
    groups: Integers | None = None,
) -> Estimator:
    """An estimator for `krige`, with its search indexes built or its one matrix factorised.

    model: the variogram. All variables share it, and so share their weights.
    data: where the data are, and their supports.
    values: (variables, data), each variable in its own units.
    means: (variables,), in the same units. They affect only simple kriging.
    rules: the kind of kriging.
    searches: the passes, in the order to try them. With none, every target uses every datum.
    groups: each datum's group for cross-validation, (data,), from 0; by default one each.
    """
    covariance = covariance_of(model, coincidence(data.points))
    groups = np.arange(len(data)) if groups is None else groups
    passes = data.indexes(searches, model.search_ellipsoid, groups)
    details = Details(
        errors=NO_DETAILS.errors if data.errors is None else data.errors,
        external=NO_DETAILS.external if data.external is None else data.external,
    )
    shared = None if passes else factor_all(covariance, data.supports, details)
    means = means.reshape(-1, 1)
    residuals = np.ascontiguousarray(values - means)
    return Estimator(
        covariance, data.supports, rules, means, residuals, groups, passes, shared, details=details
    )


def krige(
    estimator: Estimator,
    targets: Supports,
    variances: Floats,
    without: Integers | None = None,
    external: Floats | None = None,
) -> Estimates:
    """The estimate of each target, from the first search pass that gives one.

        estimate = m + Σ wᵢ·(zᵢ − m)

    m is the variable's mean, zᵢ are the data that were found, and wᵢ their kriging weights.

    targets: the n points or blocks to estimate.
    variances: each one's own variance C̄(A,A), (n,), in the units of the sill.
    without: a group of data for each target to ignore, (n,). It has no effect if the estimator has
        no search passes.
    external: the targets' values of the variable of an external drift, (n,), if there is one.
    """
    external = np.zeros(len(variances)) if external is None else external
    if not estimator.passes:
        neighbours = all_data(estimator.primaries, len(variances))
        return _from_neighbours(estimator, targets, variances, external, neighbours, None, 0)
    result, left = None, np.arange(len(variances))
    for number, index in enumerate(estimator.passes, 1):
        skip = None if without is None else without[left] + np.array([[0], [1]])
        everyone = len(left) == len(variances)
        found = find_neighbours(index, targets.centres[:, slice(None) if everyone else left], skip)
        enough = found.counts >= index.search.min_samples
        if everyone and enough.all():
            result = _from_neighbours(estimator, targets, variances, external, found, skip, number)
        else:
            result = result or estimator.none(len(variances), Status.TOO_FEW_SAMPLES)
            result.samples[left] = found.counts
            rows, found = left[enough], Neighbours(found.rows[enough], found.counts[enough])
            some = targets.take(rows), variances[rows], external[rows]
            skip = None if skip is None else skip[:, enough]
            result.put(rows, _from_neighbours(estimator, *some, found, skip, number))
        left = np.flatnonzero(result.status)
        if not len(left):
            break
    assert result is not None
    return result


def _with_secondaries(
    estimator: Estimator, targets: Supports, found: Neighbours, skip: Integers | None, number: int
) -> Neighbours:
    """The primary's data that were `found`, and then what the same pass finds of each secondary."""
    if not estimator.secondaries:
        return found
    if not number:
        return all_data(len(estimator.groups), len(found.counts))
    each = estimator.secondaries
    more = [find_neighbours(one.passes[number - 1], targets.centres, skip) for one in each]
    return joined([found, *more], [0, *(one.first for one in each)])


def _from_neighbours(
    estimator: Estimator,
    targets: Supports,
    variances: Floats,
    external: Floats,
    primary: Neighbours,
    skip: Integers | None,
    number: int,
) -> Estimates:
    """The estimates of pass `number`, which is 0 if there are no passes."""
    if not len(variances):
        return estimator.none(0, Status.ESTIMATED)
    data, found = estimator.data, _with_secondaries(estimator, targets, primary, skip, number)
    systems = KrigingSystems(estimator.model, data, targets, found, data.all_points)
    details = estimator.details._replace(at_targets=np.ascontiguousarray(external))
    weights = solve(systems, estimator.rules, variances, estimator.shared, details=details)
    result = weighted_estimates(estimator, found, weights, variances, max(number, 1))
    if estimator.secondaries:
        further = found.counts - primary.counts
        result = replace(result, samples=primary.counts, secondary_samples=further)
    if estimator.restrictions and (rule := estimator.restrictions[number - 1]):
        lost, count = cuts(rule, primary, weights.weights, data.centres, targets.centres)
        kept = result.estimated
        lost, count = np.where(kept, lost, 0), np.where(kept, count, 0)
        result = replace(result, values=result.values - lost, samples_cut=count, cut=lost[-1])
    if (check := estimator.check) is None:
        return result
    figures = check.figures(targets, primary, estimator.passes[number - 1] if number else None)
    if estimator.secondaries:
        figures[NeighbourFigure.BEYOND_RANGE] = ~check.in_range(targets, found, data.centres)
    if result.status.any():
        figures[:, result.status > 0] = np.nan
    return replace(result, neighbourhood=figures)


def weighted_estimates(
    estimator: Estimator, found: Neighbours, weights: Weights, variances: Floats, number: int
) -> Estimates:
    """The estimates m + Σwᵢ(zᵢ − m) from solved weights, with m the mean and zᵢ the data.

    found, weights: each target's data, and what `solve` gave for them.
    variances: each target's own variance, (targets,), in the units of the sill.
    number: the search pass to record, from 1.
    """
    status = weights.status.astype(np.int8)
    result = Estimates(
        estimator.means + weighted_sums(found, weights.weights, estimator.residuals),
        weights.estimate_variance,
        weights.target_covariance,
        variances.copy(),
        np.full(len(variances), estimator.model.sill if estimator.model.has_sill else np.nan),
        weights.negative,
        found.counts,
        np.full(len(variances), number, np.int8),
        status,
        weights.ill_conditioned > 0,
        np.empty((0, len(variances))),
        np.zeros(len(variances)),
        np.zeros(len(variances)),
        np.zeros(len(variances), np.int32),
    )
    if status.any():
        result.withdraw(status > 0, status[status > 0])
    return result
