"""Normal scores, where a value that many samples share stands for an interval of scores."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.normal import normal_density
from orestat.compute.distribution.point_anamorphosis import LAST_SCORE, normal_scores
from orestat.compute.kernels.runner import checked_spans

# Equal values count as a spike if they hold at least this share of the weight. A smaller group
# spans so narrow an interval of scores that its middle score is accurate enough.
_SPIKE_SHARE = 0.03
_AT_ONCE = 2**18


@dataclass(frozen=True)
class Scores:
    """Each sample's score lies from `low` to `high`, and `values` is its mean there.

    The two ends differ only in a spike, such as one of zeros or of a detection limit.
    `histogram` is that of `values`, with the samples' weights.
    """

    values: Floats
    low: Floats
    high: Floats
    histogram: Histogram

    @property
    def tied(self) -> Flags:
        """Which samples are in a spike, so that their score is known only to lie in an interval."""
        return self.low < self.high

    def take(self, rows: Integers) -> "Scores":
        """The scores of the samples in `rows`, with the histogram of all the samples."""
        return Scores(self.values[rows], self.low[rows], self.high[rows], self.histogram)


def scores_with_ties(histogram: Histogram, values: Floats) -> Scores:
    """The normal scores of samples, with an interval of scores for each sample in a spike.

        mean score of a spike from a to b = (g(a) − g(b))/(G(b) − G(a))

    G and g are the normal cdf and density. Other samples get their `normal_scores`.

    histogram: the weighted distribution of the grades.
    values: the samples' grades, (n,).

    >>> values = np.array([0.0, 0, 1, 2])
    >>> scores = scores_with_ties(Histogram.of(values), values)
    >>> scores.values.round(2), scores.high.round(2)
    (array([-0.8 , -0.8 ,  0.32,  1.15]), array([0.  , 0.  , 0.32, 1.15]))
    """
    classes, scores = np.empty(len(values), int), np.empty(len(values))
    for span in checked_spans(len(values), _AT_ONCE):
        classes[span] = np.searchsorted(histogram.values[:-1], values[span])
    listed = histogram.values[classes] == values
    repeated = np.bincount(classes[listed], minlength=len(histogram.values)) > 1
    spikes = repeated & (histogram.shares >= _SPIKE_SHARE)
    edges = np.clip([-LAST_SCORE, *histogram.thresholds, LAST_SCORE], -LAST_SCORE, LAST_SCORE)
    density = normal_density(edges)
    means = normal_scores(histogram, histogram.values)
    means[spikes] = -np.diff(density)[spikes] / np.diff(ndtr(edges))[spikes]
    for span in checked_spans(len(values), _AT_ONCE):
        scores[span] = np.interp(values[span], histogram.values, means)
    tied = listed & spikes[classes]
    low, high = (np.where(tied, edges[classes + end], scores) for end in (0, 1))
    return Scores(scores, low, high, Histogram.of(means, histogram.weights))
