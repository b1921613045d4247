"""What a top cut removes, and the grade above which samples stand apart from the rest."""

import numpy as np
from scipy.special import ndtr, ndtri

from orestat.compute.arrays import Floats
from orestat.compute.distribution.histogram import Histogram

FEWEST_SAMPLES = 20
# The quantiles that are tried as caps.
_MOST_PLOTTED = 1500
_TRIED = (0.9, 0.95, 0.975, 0.98, 0.99, 0.995, 0.998, 0.999)


def capping_effects(values: Floats, weights: Floats, caps: Floats) -> dict[str, Floats]:
    """For each cap c, by name: the samples cut, the share of metal removed, the mean and the cv.

        mean = Σ w·min(z, c) / Σ w,   metal_removed = 1 − mean / uncut mean

    cv is the standard deviation of the cut grades over their mean. Both ratios are NaN unless the
    mean is positive.

    values, caps: z, (n,), and c, in grade units.
    weights: w, (n,), not all 0.
    """
    order = np.argsort(values)
    values, weights = values[order], weights[order] / weights.sum()
    kept = np.searchsorted(values, caps, "right")
    # Sums are about the lowest grade, so that a small spread in large grades is not lost.
    base, tops = values[0], np.minimum(caps, values[-1]) - values[0]
    above = np.append(np.cumsum(weights[::-1])[::-1], 0)[kept]
    first, second = (
        np.append(0, np.cumsum(weights * (values - base) ** power))[kept] + above * tops**power
        for power in (1, 2)
    )
    mean, whole = base + first, base + np.cumsum(weights * (values - base))[-1]
    return {
        "samples_cut": len(values) - kept,
        "metal_removed": (whole - mean) / (whole if whole > 1e-100 else np.nan),
        "mean": mean,
        "cv": np.sqrt(np.maximum(second - first**2, 0)) / np.where(mean > 1e-100, mean, np.nan),
    }


def line_span(count: int) -> tuple[float, float]:
    """The shares between which the line is fitted, for n samples: high, but below any outliers.

    It leaves out the top 6 samples, but from 1% to 10% of them; and starts 50 samples from the
    top, but from 10% to half of them.

    >>> line_span(50), line_span(200), line_span(10_000)
    ((0.5, 0.9), (0.75, 0.97), (0.9, 0.99))
    """
    return 1 - min(max(50 / count, 0.1), 0.5), 1 - min(max(6 / count, 0.01), 0.1)


def tail_line(histogram: Histogram, count: int) -> tuple[float, float] | None:
    """The straight line through the high grades of a log-probability plot, as a and b.

        ln z = a + b·G⁻¹(p),  fitted by least squares over the `line_span` of `count` samples

    G is the normal cdf, and z the grade with a share p below it. None if too few of those grades
    are above 0, or they hardly differ.
    """
    low, high = line_span(count)
    scores = np.linspace(ndtri(low), ndtri(high), 40)
    grades = histogram.quantiles(ndtr(scores))
    # Grades tied at the foot, such as zeros or a detection limit, are no part of the tail.
    used = grades > max(histogram.values[0], 0)
    if len(np.unique(grades[used])) < 4:
        return None
    slope, intercept = np.polyfit(scores[used], np.log(grades[used]), 1)
    return float(intercept), float(slope)


def highest_expected(line: tuple[float, float], count: int) -> float:
    """The grade that the highest of n samples would have if the tail kept to the line.

    z = exp(a + b·G⁻¹(1 − 1/(2n))),  in grade units, rounded to two figures
    """
    exponent = min(line[0] + line[1] * ndtri(1 - 0.5 / count), 100)
    return float(f"{np.exp(exponent):.2g}")


def caps_to_try(histogram: Histogram) -> Floats:
    """Round grades near the high quantiles, and the highest grade, which cuts nothing."""
    near = np.array([float(f"{each:.2g}") for each in histogram.quantiles(np.array(_TRIED))])
    return np.append(near[near < histogram.values[-1]], histogram.values[-1])


def probability_plot(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The positive grades, in grade units, and their normal scores G⁻¹(p), in rising order.

    p is the share of the weight below a sample, with half its own. Of many samples, some are
    kept, evenly spaced in score, so that every one in the tails is.
    """
    weights = weights if weights.any() else np.ones(len(values))
    order = np.argsort(values, kind="stable")
    shares = weights[order] / weights.sum()
    scores = ndtri(np.clip(np.cumsum(shares) - shares / 2, 1e-9, 1 - 1e-9))
    rows = np.flatnonzero((values[order] > 0) & (shares > 0))
    if len(rows) > _MOST_PLOTTED:
        wanted = np.linspace(scores[rows[0]], scores[rows[-1]], _MOST_PLOTTED)
        rows = rows[np.unique(np.searchsorted(scores[rows], wanted))]
    return values[order][rows], scores[rows]
