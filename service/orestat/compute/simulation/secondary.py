"""Secondary data in a simulation, from which every node is cokriged, but which are never drawn.

Where the normal scores of two variables have the correlation ρ, their values have the covariance
Σₙ₌₁φₙψₙρⁿ, with φ and ψ their anamorphoses. For two lognormals that is m₁m₂(e^(β₁β₂ρ) − 1).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from orestat.compute.arrays import Floats, Integers
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.scores import scores_with_ties
from orestat.compute.geometry.search import Search, SearchIndex, index_points
from orestat.compute.geometry.supports import Supports
from orestat.compute.simulation.methods import SimulationModel
from orestat.compute.variogram.coregionalization import (
    Coregionalization,
    CrossCovariances,
    cross_covariances,
    cross_series,
)
from orestat.compute.variogram.covariance import covariance_of
from orestat.compute.variogram.support_covariance import support_variances
from orestat.compute.variogram.transformed import grade_covariance


@dataclass(frozen=True)
class SecondaryData:
    """One secondary variable. Its `values`, their `histogram` and any stated `mean` are in its own
    units."""

    supports: Supports
    values: Floats
    histogram: Histogram
    mean: float | None
    holes: Integers | None


@dataclass(frozen=True)
class Secondaries:
    """All the secondary variables of a domain, ready to condition it.

    `values` are rescaled to the mean and the sill of what is simulated. `kriged` are the
    covariances on that scale, and `correlation` those of normal scores.
    """

    supports: list[Supports]
    values: Floats
    kriged: CrossCovariances
    correlation: CrossCovariances
    passes: list[tuple[SearchIndex, ...]]

    @property
    def counts(self) -> list[int]:
        return [len(each.kinds) for each in self.supports]


def prepare_secondaries(
    simulation: SimulationModel,
    model: Coregionalization,
    data: Sequence[SecondaryData],
    searches: tuple[Search, ...],
) -> Secondaries:
    """The secondaries as the `simulation` kriges them: as they are, or as normal scores.

    Block samples vary less than the points that the model describes. So they are scaled about their
    mean, to the variance that the model gives their blocks.

    model: the coregionalization of the points' normal scores, with sills of 1, the primary first.
    searches: the passes, each of which is applied to every variable on its own.
    """
    if simulation.method.simulates_scores:
        scores = [scores_with_ties(each.histogram, each.values) for each in data]
        residuals = [s.values - _mean_score(each) for s, each in zip(scores, data, strict=True)]
        series = _score_series([s.histogram if s.tied.any() else None for s in scores])
    else:
        residuals = [d.values - (d.histogram.mean if d.mean is None else d.mean) for d in data]
        series = cross_series([simulation.distribution, *(each.histogram for each in data)])
    if series is not None:
        scales = np.sqrt(simulation.kriged.sill / series.sum(axis=2).diagonal())
        series = series * np.outer(scales, scales)[:, :, None]
        residuals = [each * by for each, by in zip(residuals, scales[1:], strict=True)]
    for number, each in enumerate(data, 1):
        if not each.supports.all_points:
            own = covariance_of(model.variogram(number), simulation.kriged.coincidence)
            own = own if series is None else grade_covariance(own, series[number, number].copy())
            residuals[number - 1] *= np.sqrt(
                support_variances(own, each.supports).mean() / own.sill
            )
    metric = model.variogram().search_ellipsoid
    return Secondaries(
        [each.supports for each in data],
        simulation.draw.mean + np.concatenate(residuals),
        cross_covariances(model, series),
        cross_covariances(model),
        [
            tuple(index_points(d.supports.centres, s, metric, holes=d.holes) for s in searches)
            for d in data
        ],
    )


def _score_series(tied: Sequence[Histogram | None]) -> Floats | None:
    """The series of the primary's scores and the secondaries', given the histogram of each of the
    latter that has ties. Those are functions of the underlying scores. None if none has ties."""
    if not any(tied):
        return None
    found = cross_series([each for each in tied if each])
    hermites = np.zeros((1 + len(tied), found.shape[2]))
    hermites[:, 0], rows = 1, [number for number, each in enumerate(tied, 1) if each]
    hermites[rows] = [each.hermite(found.shape[2] + 1)[1:] for each in tied if each]
    series = hermites[:, None] * hermites
    series[np.ix_(rows, rows)] = found
    return series


def _mean_score(data: SecondaryData) -> float:
    """The mean t of the scores at which the variable has its stated mean: E[ψ(t + U)] = mean."""
    if data.mean is None:
        return 0.0
    histogram, trials = data.histogram, np.linspace(-4, 4, 81)
    values, thresholds = histogram.values, histogram.thresholds
    means = [values[0] + np.diff(values) @ ndtr(t - thresholds) for t in trials]
    return float(np.interp(data.mean, means, trials))
