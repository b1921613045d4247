"""`diffusion`, `negative_binomial` and `jacobi`: the samples that each needs, and its limits."""

from collections.abc import Iterator

import numpy as np

from orestat.compute.distribution.histogram import Histogram
from orestat.compute.support.close_pairs import MOST_TAILS, ClosePairs, close_pairs
from orestat.compute.support.mixed import most_count_factor
from orestat.compute.variogram.experimental import sample_spacing
from orestat.errors import InputError
from orestat.operations.change_of_support.inputs import ChangeOfSupport
from orestat.wording import figure, percent

FEW_VALUES = 20
_FEW_SAMPLES = 200
_LARGE_NUGGET = 0.2
_SECONDS_PER_INDEXED, _SECONDS_PER_SEARCH = 1e-6, 1.5e-6
BETTER = 'Use the method "discrete_gaussian"'


def methods_that_apply(change: ChangeOfSupport) -> list[str]:
    """Those of the three that are meant for such samples."""
    points, samples = change.points, change.samples
    if samples is None or not isinstance(points, Histogram) or not points.variance:
        return []
    whole = points.values[0] >= 0 and not np.any(points.values % 1)
    applies = {
        "diffusion": samples.dimensions > 0,
        "negative_binomial": whole and most_count_factor(points) > 0,
        "jacobi": len(points.values) < FEW_VALUES,
    }
    return [method for method, does in applies.items() if does]


def check_sample_method(method: str, change: ChangeOfSupport) -> None:
    """Refuse what `diffusion` or `negative_binomial` cannot correct."""
    points, samples = change.points, change.samples
    if samples is None or not isinstance(points, Histogram):
        return
    if method == "diffusion" and not samples.dimensions:
        raise InputError(
            "invalid_request",
            '"diffusion" compares samples that are close together, so it needs their coordinates. '
            'Add them, or use the method "discrete_gaussian".',
            "/samples/x",
        )
    if method != "negative_binomial" or not points.variance:
        return
    merged = '. If samples at one location were averaged, set `"duplicates": "first"`'
    samples.refuse(
        "not_counts",
        "value",
        ((samples.values < 0) | (samples.values % 1 != 0)) & (samples.weights > 0),
        '"negative_binomial" is for counts, and a value is not a whole number of 0 or more',
        'Give the number in each sample, or use the method "discrete_gaussian"'
        + merged * bool(samples.counts["duplicates"]),
    )
    if change.factor > (most := most_count_factor(points)) + 1e-12:
        remedy = (
            f"That needs a variance factor of at most {figure(most, 4)}, not "
            f"{figure(change.factor, 4)}. A variogram of counts needs a nugget of at least their "
            "mean."
            if most > 0
            else f"These counts have a variance of only {figure(points.variance, 4)}. Use the "
            'method "jacobi" or "discrete_gaussian".'
        )
        raise InputError(
            "no_solution",
            f"Chance alone gives counts a variance equal to their mean, {figure(points.mean, 4)}, "
            f"and blocks keep none of that. {remedy}",
            change.factor_pointer,
        )


def read_pairs(change: ChangeOfSupport) -> ClosePairs | None:
    """Samples half a block apart, or with no block at their own spacing; None if all are equal."""
    points, samples = change.points, change.samples
    if samples is None or not isinstance(points, Histogram) or not points.variance:
        return None
    lags = np.pad(np.array(change.block_size) / 2, (0, 3 - len(change.block_size)))
    if not change.block_size:
        lags += sample_spacing(samples.points)
    lags *= samples.axes_spanned
    return close_pairs(points, samples.points, samples.values, samples.weights, lags)


def pairing_seconds(change: ChangeOfSupport) -> float:
    if (samples := change.samples) is None:
        return 0.0
    searches = (2 * samples.dimensions + 1) * min(len(samples), MOST_TAILS)
    return _SECONDS_PER_INDEXED * len(samples) + _SECONDS_PER_SEARCH * searches


def sample_method_warnings(
    method: str, change: ChangeOfSupport, pairs: ClosePairs | None
) -> Iterator[tuple[str, str]]:
    """The code and message of each limit that is passed. `pairs` are those of `diffusion`."""
    points, samples = change.points, change.samples
    if samples is None or not isinstance(points, Histogram):
        return
    if method == "jacobi" and len(points.values) >= FEW_VALUES:
        yield (
            "many_values",
            f'The samples have {len(points.values):,} distinct grades. "jacobi" is for a few '
            f"classes, and keeps nothing of the histogram's shape but its two ends. {BETTER}.",
        )
    if pairs and (count := np.count_nonzero(samples.weights)) < _FEW_SAMPLES:
        yield (
            "few_samples",
            f'"diffusion" measures continuity at every grade, which {count} samples are too few to '
            f"show. {BETTER}.",
        )
    elif pairs and pairs.nearest_share > _LARGE_NUGGET:
        yield (
            "large_nugget",
            "Between nearest samples, the variogram of ranks is already "
            f'{percent(pairs.nearest_share)} of its sill. "diffusion" needs grades that change '
            "little from one sample to the next: the nugget is too large, or the samples are too "
            f"far apart. {BETTER}.",
        )
