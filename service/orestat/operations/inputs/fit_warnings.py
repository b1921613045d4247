"""Warnings that a variogram does not suit its samples, or that they cannot support a fit."""

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.fitting.scores import ScoreFit
from orestat.compute.variogram.experimental import longest_useful_lag, sample_spacing
from orestat.compute.variogram.model import Variogram
from orestat.operations.context import Context
from orestat.operations.inputs.domains import Domain
from orestat.wording import figure, percent

_MOSTLY_NUGGET, _FEW_DECIDE, _LEVELLED_OFF = 0.9, 0.5, 0.9
# Noise lowers the deviance by more than this in about one fit of 200.
_CLEAR_EVIDENCE, _ENOUGH_SAMPLES = 10, 30
_ENOUGH_FOR_PURE_NUGGET = 200
_DWARFS = 10


def warn_of_outliers(values: Floats, domain: Domain, context: Context, grades: bool = True) -> None:
    """A variance is made of squares, so a few extreme values can decide it."""
    squares, samples = (values - values.mean()) ** 2, domain.samples
    extreme = np.sort(np.argsort(-squares)[: len(values) // 100])
    if len(extreme) and (share := squares[extreme].sum() / squares.sum()) > _FEW_DECIDE:
        high = grades and values[squares.argmax()] > values.mean()
        cap = ""
        if high:
            cap = f" If they are sound, consider a `cap` below {figure(samples.values.max(), 4)}."
        context.warn(
            "erratic_variogram",
            f"The most extreme 1% of the samples{domain.mention} hold {percent(share)} of the "
            "variance, so the fitted sill, and every variance that follows from it, rests on a "
            f"few assays. Check {samples.source.name(samples.rows[extreme])}.{cap}",
        )


def is_weak(evidence: float, count: int) -> bool:
    """Whether a fit to so many samples, with this `ScoreFit.evidence`, could be one to noise."""
    return evidence < _CLEAR_EVIDENCE or count < _ENOUGH_SAMPLES


def warn_of_scores_fit(found: ScoreFit, domain: Domain, context: Context, uses_sill: bool) -> None:
    """The warnings of an automatic fit. `uses_sill` is False if only its short lags will count."""
    count = len(domain.samples)
    if weak := is_weak(found.evidence, count):
        context.warn(
            "weak_fit",
            f"The {count:,} samples{domain.mention} are too few, or too far apart, to tell the "
            "fitted variogram from noise: its nugget and ranges are little more than guesses. "
            "Give a variogram from a better drilled part of the deposit.",
        )
    if not weak or count >= _ENOUGH_FOR_PURE_NUGGET:
        last_lag = longest_useful_lag(domain.samples.points) if uses_sill else None
        warn_of_fit(found.model, 0, last_lag, domain, context)


def warn_of_fit(
    model: Variogram, first_lag: float, last_lag: float | None, domain: Domain, context: Context
) -> None:
    """Say when a fit shows that the samples cannot support one. With no `last_lag`, the sill is
    not judged."""
    if not model.has_sill:
        return
    longest, spacing = model.longest, sample_spacing(domain.samples.points)
    if (
        reached := model.with_nugget(spacing * longest.axes[:1].T)[0] / model.sill
    ) > _MOSTLY_NUGGET:
        context.warn(
            "pure_nugget",
            f"The fitted variogram{domain.mention} is at {percent(reached)} of its sill by the "
            f"sample spacing of {figure(spacing, 3)}: the samples show next to no continuity, and "
            "kriging will give a moving average. Check that grades and coordinates are in step. "
            "If they are, only closer samples will help.",
        )
    if not model.structures:
        return
    if (reach := longest.ranges.max()) < max(spacing, 1.5 * first_lag):
        context.warn(
            "short_range",
            f"The fitted range{domain.mention}, {figure(reach, 3)}, is under the sample spacing of "
            f"{figure(spacing, 3)}, or hardly past the first lag, so few pairs bear it out. Closer "
            "samples are needed to estimate locally.",
        )
    if last_lag is None:
        return
    at_last_lag = model.with_nugget(last_lag * longest.axes[:1].T)[0]
    if reach > 1.5 * last_lag and at_last_lag < _LEVELLED_OFF * model.sill:
        context.warn(
            "no_sill",
            f"The model{domain.mention} has not levelled off by the longest lag, so its longest "
            "range is extrapolated. There may be a trend, layering, or more than one domain. "
            "Ordinary kriging is little affected; block variances and simple kriging are.",
        )


def warn_of_constant_domain(domain: Domain, context: Context) -> None:
    context.warn(
        "constant_domain",
        f"Every sample{domain.mention} has the grade {figure(domain.samples.values[0])}, so every "
        "target there has it too, with no measure of its error. Check that it is an assay, and "
        "not a default value.",
    )


def warn_of_wide_range(model: Variogram, domain: Domain, context: Context) -> None:
    """All the samples are then as one place, and every target looks well informed."""
    spans, axes = (
        np.ptp(domain.samples.points, axis=1) if len(domain.samples) else np.zeros(3),
        domain.samples.dimensions,
    )
    # Longitude and latitude span under 1, beside elevations in metres.
    axes = 2 if axes == 3 and 0 < spans[:2].max() < 1 else max(axes, 1)
    extent = float(np.linalg.norm(spans[:axes]))
    reach = min(model.range_along(axis) for axis in np.eye(3)[:axes])
    if 0 < _DWARFS * extent < reach < np.inf:
        context.warn(
            "range_beyond_data",
            f"The variogram's range{domain.mention}, {figure(reach, 4)}, is {reach / extent:,.0f} "
            f"times the samples' extent of {figure(extent, 4)}, so slope and efficiency mean "
            "little. Check that both are in one unit: longitude and latitude must be projected "
            "first.",
        )
