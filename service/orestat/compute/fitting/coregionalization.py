"""The coregionalization of several variables, from their samples alone.

As for one variogram, the normal scores are fitted by likelihood, and the result is transformed for
the variables themselves. Each matrix is kept positive definite throughout, as B = LLᵀ.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.fitting.joint_likelihood import JointLikelihood
from orestat.compute.fitting.scoring import PARAMETER_PENALTY, likelier
from orestat.compute.fitting.transform import CLOSE_ENOUGH, capped, fitting_lags
from orestat.compute.variogram.coregionalization import (
    Coregionalization,
    cross_series,
    summed_series,
)
from orestat.compute.variogram.model import Variogram

_STEPS = 12
# Mild penalties decide what the samples cannot show, such as the cross-nugget of variables that
# share no location. These are standard deviations: of the log of a structure's share of a sill, of
# the log of a change in its range, and of its correlations about those of the other structures.
_SHARE_SPREAD, _RANGE_SPREAD, _CORRELATION_SPREAD = 2.5, 1.0, 0.5
# Added to each sill, as a share of its variable's, so that rounding leaves the matrices valid.
_MARGIN = 1e-5
_SHORTER, _SWEEPS = 0.35, 200


def joint_fitting_seconds(counts: Sequence[int], trials: int, blocks: bool) -> float:
    """The estimated time of `fit_joint_scores` for variables of these `counts` of samples."""
    variables, terms = len(counts), sum(min(count, 300 if blocks else 1000) for count in counts)
    evaluations = 8 * (1.3 * variables * (variables + 1) + 3)
    each = 4e-4 * variables + terms * variables * (3e-5 if blocks else 1e-6)
    return trials * (evaluations * each + 1e-6 * sum(counts))


def fit_joint_scores(
    likelihood: JointLikelihood, trials: Sequence[Variogram], resize: bool
) -> Coregionalization:
    """The likeliest coregionalization of normal scores, with sills of 1.

        minimise  deviance + 3 × the number of parameters

    trials: variograms, of which one gives the result its structures.
    resize: whether each structure's ranges may grow or shrink together.
    """
    fits = [_fitted(likelihood, each, resize) for each in trials]
    return _with_margin(min(fits, key=lambda fit: fit[0])[1])


def _fitted(
    likelihood: JointLikelihood, trial: Variogram, resize: bool
) -> tuple[float, Coregionalization]:
    """The cost and the model of the fit from one trial, which starts with no correlation."""
    count, structures = len(likelihood.factors), len(trial.structures)
    shares = np.array([trial.nugget, *(each.sill for each in trial.structures)]) / trial.sill
    matrices = (shares + 0.05)[:, None, None] * np.eye(count)
    start = Coregionalization(trial.structures, matrices).standardized()
    parameters = (1 + structures) * count * (count + 1) // 2 + structures * resize
    errors = partial(likelihood.errors, likelihood.neighbours(trial.search_ellipsoid))
    model, deviance = likelier(errors, start, _moved, parameters, partial(_prior, start), _STEPS)
    return deviance + PARAMETER_PENALTY * parameters, model


def _moved(model: Coregionalization, step: Floats) -> Coregionalization:
    """Each B = LLᵀ becomes (LT)(LT)ᵀ, with T lower triangular, and then the sills are scaled to 1.

    step: the entries of each T, with logs on its diagonal; and then, if ranges may change, the log
        of a factor on those of each structure.
    """
    rows, columns = np.tril_indices(len(model.sills))
    entries, sizes = np.split(step, [len(model.matrices) * len(rows)])
    entries, changes = entries.reshape(-1, len(rows)), np.zeros_like(model.matrices)
    changes[:, rows, columns] = np.where(rows == columns, np.exp(entries), entries)
    factors = np.linalg.cholesky(model.matrices + 1e-12 * np.eye(len(model.sills))) @ changes
    structures = tuple(
        replace(each, ellipsoid=replace(each.ellipsoid, ranges=each.ellipsoid.ranges * by))
        for each, by in zip(model.structures, np.exp(sizes), strict=False)
    )
    matrices = factors @ factors.transpose(0, 2, 1)
    return Coregionalization(structures or model.structures, matrices).standardized()


def _prior(start: Coregionalization, model: Coregionalization) -> Floats:
    """Penalties whose squares are added to the deviance."""
    shares = model.matrices.diagonal(axis1=1, axis2=2)
    correlations = model.matrices / np.sqrt(shares[:, None] * shares[:, :, None])
    rows, columns = np.tril_indices(len(model.sills), -1)
    pairs = zip(model.structures, start.structures, strict=True)
    sizes = [new.ellipsoid.ranges[0] / old.ellipsoid.ranges[0] for new, old in pairs]
    return np.concatenate(
        [
            np.log(shares / start.matrices.diagonal(axis1=1, axis2=2)).ravel() / _SHARE_SPREAD,
            np.log(sizes) / _RANGE_SPREAD,
            (correlations - model.sills)[:, rows, columns].ravel() / _CORRELATION_SPREAD,
        ]
    )


def _with_margin(model: Coregionalization) -> Coregionalization:
    """A model of sills 1, moved just inside the positive definite ones."""
    matrices = model.matrices + _MARGIN * np.eye(len(model.sills))
    return replace(model, matrices=matrices).standardized()


def transformed_jointly(
    scores: Coregionalization, histograms: Sequence[Histogram], may_add: bool
) -> Coregionalization:
    """The coregionalization of the variables themselves, on sills of 1, from that of their scores.

        γᵤᵥ(h) = Σₙ₌₁ φₙψₙ·(ρᵤᵥ(0)ⁿ − ρᵤᵥ(h)ⁿ)

    Matrices are fitted to those curves by least squares. φ and ψ are the anamorphoses of the
    variables' `histograms`, which are `capped` as for one variogram.

    may_add: whether a shorter structure may be added, to follow the curves' steeper start.
    """
    series = cross_series([capped(each) for each in histograms])
    deviations = np.sqrt(series.sum(axis=2).diagonal())
    series /= np.outer(deviations, deviations)[:, :, None]
    whole = summed_series(series, scores.sills)
    if not scores.structures:
        return _with_margin(replace(scores, matrices=whole[None]))
    lags = fitting_lags(scores.structures)
    gamma = whole - summed_series(series, scores.covariances(lags))
    misfit, model = _least_squares(scores, lags, gamma)
    if may_add and misfit > CLOSE_ENOUGH:
        first = scores.structures[0]
        ellipsoid = replace(first.ellipsoid, ranges=_SHORTER * first.ellipsoid.ranges)
        more = Coregionalization(
            (replace(first, ellipsoid=ellipsoid), *scores.structures),
            np.insert(model.matrices, 1, 0, axis=0),
        )
        better = _least_squares(more, lags, gamma)
        model = better[1] if better[0] < 0.7 * misfit else model
    return _with_margin(model.standardized())


def _least_squares(
    start: Coregionalization, lags: Floats, gamma: Floats
) -> tuple[float, Coregionalization]:
    """The misfit and the model that is closest to `gamma`, (lags, variables, variables).

    Each matrix in turn is fitted to what the others leave, and its negative eigenvalues are set to
    0 (Goulard and Voltz).
    """
    basis, matrices = start.unit_variograms(lags), start.matrices.copy()
    gram, sums = basis @ basis.T, np.tensordot(basis, gamma, 1)
    for _ in range(_SWEEPS):
        for number, row in enumerate(gram):
            change = (sums[number] - np.tensordot(row, matrices, 1)) / row[number]
            values, vectors = np.linalg.eigh(matrices[number] + change)
            matrices[number] = vectors * np.maximum(values, 0) @ vectors.T
    misfit = np.sqrt(np.mean((np.tensordot(basis.T, matrices, 1) - gamma) ** 2))
    return float(misfit), replace(start, matrices=matrices)
