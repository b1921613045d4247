"""The weighted step histogram of samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from orestat.compute.arrays import Floats
from orestat.compute.distribution.normal import normal_density
from orestat.compute.kernels.cancelling import checkpoint

# A smaller share changes no moment of grades under 1e20, but can overflow their ratios.
_LEAST_SHARE = 1e-100


@dataclass(frozen=True)
class Histogram:
    """Distinct `values` in rising order, with `weights` above 0.

    Weights keep their own scale, so that whole ones give round means and tonnages exactly.

    >>> histogram = Histogram.of(np.array([4.0, 1, 1, 9]), np.array([2.0, 1, 1, 0]))
    >>> histogram.mean, histogram.variance
    (2.5, 2.25)
    """

    values: Floats
    weights: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats | None = None) -> "Histogram":
        """The histogram of some samples. Equal values are merged, and those of no weight dropped.

        values: grades, (n,), in any order.
        weights: (n,), on any scale; equal if None.
        """
        checkpoint()
        distinct, which = np.unique(values, return_inverse=True)
        totals = np.bincount(which, weights).astype(float)
        held = totals > _LEAST_SHARE * totals.sum()
        return cls(distinct[held], totals[held])

    @classmethod
    def constant(cls, value: float) -> "Histogram":
        """The histogram in which every grade is `value`."""
        return cls(np.array([value]), np.ones(1))

    @cached_property
    def shares(self) -> Floats:
        """The probability p of each value: its weight over the total."""
        return self.weights / float(self.weights.sum())

    @cached_property
    def mean(self) -> float:
        """m = Σp·z, over the values z and their shares p, in grade units."""
        mean = np.average(self.values, weights=self.weights)
        return float(np.clip(mean, self.values[0], self.values[-1]))

    @cached_property
    def variance(self) -> float:
        """s² = Σp·(z − m)², in squared grade units, with no n/(n − 1) correction."""
        return float(np.sum(self.shares * (self.values - self.mean) ** 2))

    @property
    def skewness(self) -> float:
        """Σp·((z − m)/s)³, which has no units; 0 if the grades do not vary."""
        if not self.variance:
            return 0.0
        standard = (self.values - self.mean) / np.sqrt(self.variance)
        return float(np.sum(self.shares * standard * standard * standard))

    @cached_property
    def thresholds(self) -> Floats:
        """The normal scores at which the anamorphosis steps from each value to the next.

            yᵢ = G⁻¹(p₀ + … + pᵢ)

        G is the normal cdf, and p the shares. There is one threshold fewer than there are values.
        """
        below, above = np.cumsum(self.shares)[:-1], self._tails[0][1:-1]
        # The upper tail is summed from the top, since 1 − p would round a tiny share to 0.
        scores: Floats = np.sign(above - below) * ndtri(np.minimum(below, above))
        return np.maximum.accumulate(scores)

    def above(self, cutoffs: Floats) -> tuple[Floats, Floats]:
        """Tonnage Σp and metal Σp·z, over the values z at or above each of `cutoffs`, (n,).

        Tonnage is a share from 0 to 1. Cutoffs and metal are in grade units.
        """
        first = np.searchsorted(self.values, cutoffs)
        tonnage, metal = self._tails
        return tonnage[first], metal[first]

    def quantiles(self, probabilities: Floats) -> Floats:
        """The least value whose cumulative share reaches each of `probabilities`, from 0 to 1."""
        reached = np.cumsum(self.shares)[:-1]
        # The margin keeps rounding in the sum from skipping a value that reaches p exactly.
        return self.values[np.searchsorted(reached, probabilities * (1 - 1e-10))]

    def grades(self, scores: Floats) -> Floats:
        """The grades φ(y) at the normal `scores` y. The anamorphosis φ is a step function."""
        return self.values[np.searchsorted(self.thresholds, scores, side="right")]

    def hermite(self, terms: int) -> Floats:
        """The first `terms` coefficients of the anamorphosis φ = ΣφₙHₙ, in grade units.

            φ₀ = mean,  φₙ = Σᵢ dᵢ·g(yᵢ)·Hₙ₋₁(yᵢ)/√n

        φ steps up by dᵢ at the score yᵢ, and g is the normal density. Hₙ = Heₙ/√n! are the
        orthonormal Hermite polynomials, with H₁(y) = y.
        """
        scores = self.thresholds
        coefficients = np.full(terms, self.mean)
        before = np.zeros_like(scores)
        term = np.diff(self.values) * normal_density(scores)
        for n in range(1, terms):
            checkpoint()
            coefficients[n] = term.sum() / np.sqrt(n)
            before, term = term, (scores * term - np.sqrt(n - 1) * before) / np.sqrt(n)
        return coefficients

    @cached_property
    def _tails(self) -> tuple[Floats, Floats]:
        tonnage = np.append(np.cumsum(self.weights[::-1])[::-1], 0)
        metal = np.append(np.cumsum((self.weights * self.values)[::-1])[::-1], 0)
        return tonnage / tonnage[0], metal / tonnage[0]
