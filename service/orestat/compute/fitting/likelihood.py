"""How likely the samples' normal scores are under a variogram, and the steps that raise it.

With eᵢ the error of kriging sample i from the samples before it, and σᵢ² its kriging variance,

    deviance = −2 ln(likelihood) = Σᵢ ln σᵢ² + eᵢ²/σᵢ², less a constant.

An experimental variogram is distorted by infill around the best holes, since its short lags then
come from rich ground alone. The likelihood is not: holes sited on earlier assays leave it as it is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.distribution.scores import Scores
from orestat.compute.fitting.scoring import deviance_of, likelier
from orestat.compute.geometry.blocks import coincidence
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.search import Search, find_neighbours, index_points
from orestat.compute.geometry.supports import Supports, as_points
from orestat.compute.kriging.chain import VecchiaChain, build_chain
from orestat.compute.kriging.solver import weighted_sums
from orestat.compute.variogram.covariance import covariance_of
from orestat.compute.variogram.model import Variogram
from orestat.compute.variogram.transformed import covariance_series, grade_covariance

_MOST_SAMPLES, _GROUP = 30_000, 8
_MOST_TERMS = 2000

# Changes a model by a vector of parameters, of which zeros change nothing.
Move = Callable[[Variogram, Floats], Variogram]
# Gives penalties for an unusual model. Their squares are added to the deviance, which decides
# between models that fit the samples equally well.
Prior = Callable[[Variogram], Floats]


@dataclass(frozen=True)
class Likelihood:
    """Samples in random order, and those of them, `terms`, whose errors are summed."""

    samples: Supports
    scores: Scores
    values: Floats  # rows of scores that are all fitted at once, and last a row of ones
    terms: Integers
    series: Floats | None  # the covariance of tied scores, as a power series in ρ

    @classmethod
    def of(cls, points: Floats, scores: Scores) -> "Likelihood":
        """The likelihood of normal `scores` at `points`, (3, n), in length units.

        A large data set is thinned, which bounds the cost of each evaluation.
        """
        rng = np.random.default_rng(0)
        order = rng.permutation(_some_samples(points, rng))
        samples = as_points(points[:, order] - np.median(points[:, order], axis=1, keepdims=True))
        values = np.stack([scores.values[order], np.ones(len(order))])
        series = covariance_series(scores.histogram) if scores.tied.any() else None
        return cls(samples, scores.take(order), values, some_terms(len(order)), series)

    def chain(self, model: Variogram) -> VecchiaChain:
        """Each term's nearest earlier samples, measured by the anisotropy of `model`."""
        return build_chain(self.samples, self.terms, model.search_ellipsoid)

    def errors(self, chain: VecchiaChain, model: Variogram) -> tuple[Floats, Floats]:
        """The kriging errors eᵢ and their standard deviations σᵢ, which have no units.

        The scores' mean is estimated by maximum likelihood. Both arrays have an entry for each
        term, for each row of scores in turn.

        chain: the neighbours from which each term is kriged.
        model: the variogram of the scores, with a sill of 1.
        """
        covariance = covariance_of(model, coincidence(self.samples.centres[:, :1]))
        if self.series is not None:
            covariance = grade_covariance(covariance, self.series)
        weights, variances = chain.weights(covariance)
        found = self.values.take(self.terms, axis=1) - weighted_sums(
            chain.neighbours, weights, self.values
        )
        errors, of_mean = found[:-1], found[-1]
        means = errors @ (of_mean / variances) / np.sum(of_mean**2 / variances)
        return (errors - means[:, None] * of_mean).ravel(), np.tile(np.sqrt(variances), len(errors))

    def deviance(self, chain: VecchiaChain, model: Variogram, prior: Prior) -> float:
        """Σ(ln σᵢ² + eᵢ²/σᵢ²) + Σp², with p the `prior`'s penalties. Lower is a better `model`."""
        return deviance_of(*self.errors(chain, model), prior(model))

    def improve(
        self,
        chain: VecchiaChain,
        model: Variogram,
        move: Move,
        parameters: int,
        prior: Prior,
        steps: int,
    ) -> tuple[Variogram, float]:
        """A `likelier` variogram of sill 1 and its deviance, with the neighbours of `chain`."""
        return likelier(partial(self.errors, chain), model, move, parameters, prior, steps)


def _some_samples(points: Floats, rng: np.random.Generator) -> Integers:
    """Every row; or of very many, small groups of neighbours, which keep the shortest lags."""
    count = points.shape[1]
    if count <= _MOST_SAMPLES:
        return np.arange(count)
    centres = points[:, rng.choice(count, _MOST_SAMPLES // _GROUP, replace=False)]
    index = index_points(points, Search(max_samples=_GROUP), Ellipsoid.of([1.0]))
    return np.unique(find_neighbours(index, centres).rows)


def some_terms(count: int, most: int = _MOST_TERMS) -> Integers:
    """Every row; or of many, all the first and ever fewer of the later ones, so that long lags
    have as much say as short ones."""
    if count <= most:
        return np.arange(count)
    whole = float(most)
    for _ in range(20):
        whole = most / (1 + np.log(count / whole))
    thinned = np.geomspace(whole, count - 1, most - int(whole))
    return np.unique(np.append(np.arange(int(whole)), thinned.astype(int)))
