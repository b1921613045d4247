"""Kriging each datum without itself, or without its whole group.

Where every datum is used, the weights come from the one factor of all the data (Dubrule). With Q
the data's block of the inverse kriging matrix and S a group, the errors of S have covariance
Q_SS⁻¹, and its weights are the rows of −Q_SS⁻¹Q_S outside S.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.runner import Runner, spans
from orestat.compute.kriging.constraints import Status
from orestat.compute.kriging.dense import cholesky, inverse_rows
from orestat.compute.kriging.estimates import Estimates
from orestat.compute.kriging.estimator import Estimator, krige, weighted_estimates
from orestat.compute.kriging.solver import Weights, all_data, covariances_to
from orestat.compute.variogram.support_covariance import support_variances

# A group with more data than this spans several chunks, so its Q_S is found once for them all.
_LARGE_GROUP = 128
# Q_SS is singular if its least eigenvalue is under this share of the largest diagonal of C⁻¹.
_SINGULAR = 1e-11


class _LeftOut(NamedTuple):
    """For each row: its weights on all the data, its error variance, and whether they exist."""

    weights: Floats
    errors: Floats
    determined: Flags


def leave_out(estimator: Estimator, rows: Integers) -> Estimates:
    """Cross-validation: estimates of some data, each made without any datum of its own group.

    rows: the data to estimate, (n,). Each is estimated on its own support.
    """
    if estimator.shared is not None:
        return _estimates(estimator, partial(_in_small_groups, estimator), rows)
    estimator, targets = replace(estimator, check=None), estimator.data.take(rows)
    variances = support_variances(estimator.model, targets)
    external = estimator.details.external[rows] if estimator.rules.external else None
    return krige(estimator, targets, variances, estimator.groups[rows], external)


def leave_out_in_chunks(estimator: Estimator, rows: Integers, runner: Runner) -> Estimates:
    """The same estimates as `leave_out`, computed in chunks on the `runner`'s threads.

    Rows are sorted by group, so that the work for a small group is seldom repeated in two chunks,
    and that for a large one never is. The estimates come back in the order of `rows`.
    """
    groups = estimator.groups[rows]
    order = np.argsort(groups, kind="stable")
    places = max((each.places for each in estimator.passes), default=len(estimator.groups))
    result = Estimates.none(len(estimator.means), len(rows), Status.TOO_FEW_SAMPLES)

    def fill(chosen: Integers, work: Callable[[Integers], Estimates], share: Runner) -> None:
        chunks = [chosen[span] for span in spans(len(chosen), max(64, min(1024, 2**17 // places)))]
        found = share.stream(lambda chunk: work(rows[chunk]), chunks)
        for chunk, some in zip(chunks, found, strict=True):
            result.put(chunk, some)

    large = (np.bincount(estimator.groups) > _LARGE_GROUP)[groups] & (not estimator.passes)
    done = 1 - float(large.mean())
    fill(order[~large[order]], partial(leave_out, estimator), runner.within(0, done))
    for group in np.unique(groups[large]).tolist():
        chosen = np.flatnonzero(groups == group)
        inverting, weighing = runner.within(done, done := done + len(chosen) / len(rows)).shares(2)
        weigh = _in_large_group(estimator, group, inverting)
        fill(chosen, partial(_estimates, estimator, weigh), weighing)
    return result


def _estimates(
    estimator: Estimator, weigh: Callable[[Integers], _LeftOut], rows: Integers
) -> Estimates:
    assert estimator.shared is not None
    (weights, errors, determined), targets = weigh(rows), estimator.data.take(rows)
    variances = support_variances(estimator.model, targets)
    target_covariance = np.sum(
        weights * covariances_to(estimator.model, estimator.data, targets, estimator.details),
        axis=1,
    )
    if len(estimator.details.errors):  # the target is the true value, and not the measured one
        errors = errors - estimator.details.errors[rows]
    solved = Weights(
        weights,
        errors - variances + 2 * target_covariance,
        target_covariance,
        np.minimum(weights[:, : estimator.primaries], 0).sum(axis=1),
        np.where(determined, 0.0, Status.DRIFT_UNDETERMINED),
        np.full(len(rows), float(estimator.shared.ill_conditioned)),
    )
    groups = estimator.groups
    result = weighted_estimates(estimator, all_data(len(groups), len(rows)), solved, variances, 1)
    own, others = np.split(groups, [estimator.primaries])
    for counts, among in ((result.samples, own), (result.secondary_samples, others)):
        counts[:] = len(among) - np.bincount(among, minlength=groups.max() + 1)[groups[rows]]
    result.withdraw(result.samples == 0, Status.TOO_FEW_SAMPLES)
    return result


def _rows_of_q(
    estimator: Estimator, members: Integers, runner: Runner
) -> tuple[Floats, Floats, bool]:
    """Q's rows for `members`, their diagonal of C⁻¹, and whether the data determine the drift."""
    assert estimator.shared is not None
    inverse = inverse_rows(estimator.shared.lower, members, runner)
    scale = inverse[np.arange(len(members)), members]
    drift = _drift(estimator)
    solved = cho_solve((estimator.shared.lower, True), drift, check_finite=False)
    gram = drift.T @ solved
    inverse -= solved[members] @ np.linalg.pinv(gram, 1e-12, hermitian=True) @ solved.T
    checkpoint()
    return inverse, scale, not len(gram) or np.linalg.matrix_rank(gram, rtol=1e-12) == len(gram)


def _in_small_groups(estimator: Estimator, rows: Integers) -> _LeftOut:
    groups = estimator.groups
    members = np.flatnonzero(np.isin(groups, groups[rows]))
    sizes = np.bincount(groups)[groups]
    members = members[np.argsort(groups[members], kind="stable")]
    inverse, scale, has_drift = _rows_of_q(estimator, members, Runner())
    errors, determined = np.empty(len(members)), np.empty(len(members), bool)
    for size in np.unique(sizes[members]):
        places = np.flatnonzero(sizes[members] == size).reshape(-1, size)
        within = inverse[places[:, :, None], members[places][:, None, :]]
        good = np.linalg.eigvalsh(within)[:, 0] > _SINGULAR * scale[places].max(axis=1)
        covariance = np.linalg.inv(np.where(good[:, None, None], within, np.eye(size)))
        inverse[places] = -covariance @ inverse[places]
        inverse[places[:, :, None], members[places][:, None, :]] = 0
        errors[places], determined[places] = covariance.diagonal(0, 1, 2), good[:, None]
    place = np.empty(len(groups), int)
    place[members] = np.arange(len(members))
    own = place[rows]
    return _LeftOut(np.ascontiguousarray(inverse[own]), errors[own], determined[own] & has_drift)


def _in_large_group(
    estimator: Estimator, group: int, runner: Runner
) -> Callable[[Integers], _LeftOut]:
    """Factorise one group's Q_SS, and give a function that weighs any of its rows."""
    members = np.flatnonzero(estimator.groups == group)
    inverse, scale, has_drift = _rows_of_q(estimator, members, runner)
    within, diagonal = np.take(inverse, members, axis=1), np.diag_indices(len(members))
    lower = cholesky(within)
    # A matrix less t·I has a factor only if its least eigenvalue is above t.
    within[diagonal] -= _SINGULAR * scale.max()
    if not has_drift or cholesky(within) is None:
        lower = None

    def weigh(rows: Integers) -> _LeftOut:
        if lower is None:
            none = np.zeros((len(rows), inverse.shape[1]))
            return _LeftOut(none, np.ones(len(rows)), np.zeros(len(rows), bool))
        places = np.searchsorted(members, rows)
        covariance = inverse_rows(lower, places, Runner())
        weights = -covariance @ inverse
        weights[:, members] = 0
        return _LeftOut(weights, covariance[np.arange(len(rows)), places], np.ones(len(rows), bool))

    return weigh


def _drift(estimator: Estimator) -> Floats:
    """Each drift term's mean over each datum, (data, terms), scaled to length 1."""
    data, terms, details = estimator.data, estimator.rules.terms, estimator.details
    local = np.vstack([np.ones(len(data.kinds)), data.centres - data.centres.mean(axis=1)[:, None]])
    a, b = terms.T
    drift = (local[a] * local[b]).T + data.shapes.moments[:, a, b][data.kinds]
    if estimator.rules.external:
        drift = np.column_stack([drift, details.external - details.external.mean()])
    if estimator.secondaries and len(terms):
        measures = details.variables[:, None] == np.arange(len(estimator.secondaries) + 1)
        drift = np.hstack([drift * measures[:, :1], measures[:, 1:]])
    scaled: Floats = drift / np.maximum(np.linalg.norm(drift, axis=0), 1e-300)
    return scaled
