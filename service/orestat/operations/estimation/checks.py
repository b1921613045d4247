"""Checks on an estimate as a whole: `summary.checks`, the diagnostics, and their warnings."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.placement import looks_swapped
from orestat.compute.geometry.search import Search
from orestat.compute.kriging.estimates import Estimates
from orestat.compute.kriging.neighbourhood import NeighbourFigure
from orestat.operations.context import Context
from orestat.operations.estimation.block_run import DIAGNOSTICS, tallies, total
from orestat.operations.estimation.grade_tonnage import share
from orestat.operations.inputs.domains import Domain
from orestat.operations.inputs.samples import Samples
from orestat.operations.inputs.targets import Targets
from orestat.operations.operation import Part, Parts
from orestat.wording import figure, percent

# The shares of the tonnes that count as many.
_MANY_BEYOND_RANGE, _MANY = 0.1, 0.2
_LOW_SLOPE, TOLERATED_MEAN = 0.6, 0.1
_SIGNIFICANT, _ENOUGH_TARGETS = 2.5, 4
_SUMS = (
    "targets",
    "tonnes",
    "grade",
    "nearest",
    "squared_difference",
    "beyond",
    "single_hole",
    "within_block",
    "sloped",
    "slope",
    "sloped_in_range",
    "slope_in_range",
    "restricted",
    "cut",
    "linear",
)


def diagnostics(found: Estimates) -> Part:
    """The columns of `"diagnostics": true`."""
    return {name: found.neighbourhood[NeighbourFigure[name.upper()]] for name in DIAGNOSTICS}


def warn_beyond_range(
    beyond: float | None, samples: Samples, targets: Targets, context: Context
) -> None:
    """`beyond` is the share of the tonnes that has no sample within range. It is None if nothing
    was estimated, or there is no range."""
    rows = np.linspace(0, targets.count - 1, min(targets.count, 997)).astype(np.int32)
    swapped = looks_swapped(samples.points[: samples.dimensions], targets.centres(rows))
    found, remedy = "The targets lie away from the samples.", "Leave them out of a resource."
    if many := beyond is not None and beyond >= _MANY_BEYOND_RANGE:
        found = (
            f"{percent(beyond)} of the tonnes have no sample within the variogram's effective "
            "range, so their grades are no more than an average of distant samples."
        )
    if swapped:
        remedy = "The targets' x and y look swapped: exchanged, they lie among the samples."
    if many or swapped:
        context.warn("beyond_range", f"{found} {remedy}")


@dataclass(frozen=True)
class Checks:
    """`judge_slope` is False where the method fixes the slope, or lowers it on purpose.
    `ranged` says whose variograms are more than a nugget, among the domains."""

    samples: Samples
    domains: list[Domain]
    targets: Targets
    searches: tuple[Search, ...]
    ranged: list[bool]
    judge_slope: bool
    has_sill: bool  # in any domain

    def tally(self, found: Estimates, grades: Floats, owners: Integers | None, rows: slice) -> Part:
        """A chunk's sums by tonnage, as (`_SUMS`, domains)."""
        kept = np.flatnonzero(found.estimated) if found.status.any() else slice(None)
        owners = (np.zeros(len(grades), int) if owners is None else owners)[kept]
        nearest, beyond, single, within = found.neighbourhood[
            : NeighbourFigure.NEAREST_DISTANCE, kept
        ]
        # The targets of a domain of one grade, and no range, need no sample near them.
        constant = np.array([each.samples.is_constant for each in self.domains])
        varies = (~constant | self.ranged)[owners]
        slope = found.slope[kept]
        sloped = varies & ~np.isnan(slope)
        slope, near = np.where(sloped, slope, 0), 1 - beyond
        flags = beyond * varies, single * varies, within * varies
        amounts = (
            1,
            grades[kept],
            nearest,
            (grades[kept] - nearest) ** 2,
            *flags,
            sloped,
            slope,
            sloped * near,
            slope * near,
            found.samples_cut[kept] > 0,
            found.cut[kept],
            found.values[-1, kept],
        )
        tonnes, count = self.targets.tonnes(rows)[kept], len(self.domains)
        if count == 1:  # `bincount` takes ten times as long
            sums = np.array([[len(tonnes)], *([np.sum(tonnes * each)] for each in amounts)], float)
        else:
            weights = (None, *(tonnes * each for each in amounts))
            sums = np.array([np.bincount(owners, each, count) for each in weights], float)
        return tallies(checks=sums)

    def report(
        self, parts: Parts, context: Context, compare_mean: bool = True, of_grades: bool = True
    ) -> dict[str, Any]:
        """`summary.checks`, and the warnings. `of_grades` says that the grade was kriged."""
        each = dict(zip(_SUMS, total(parts, "checks"), strict=True))
        sums = {name: amounts.sum() for name, amounts in each.items()}
        shares = {name: float(share(amount, sums["tonnes"])) for name, amount in sums.items()}
        beyond = shares["beyond"] if sums["tonnes"] and any(self.ranged) else None
        warn_beyond_range(beyond, self.samples, self.targets, context)
        self._warn_of_search(shares["single_hole"], shares["within_block"], context)
        slope = float(share(sums["slope_in_range"], sums["sloped_in_range"]))
        if self.judge_slope and slope < _LOW_SLOPE and not self.targets.are_points:
            context.warn(
                "low_slope",
                f"The blocks within range of a sample have a mean slope of regression of "
                f"{slope:.2f}: rich blocks are overstated and poor ones understated. They are too "
                "small for this drilling. Use larger blocks"
                f"{', or more samples in the search' if self.searches else ''}.",
            )
        if compare_mean:
            means = share(
                np.stack([each["grade"], each["nearest"], each["squared_difference"], each["cut"]]),
                each["tonnes"],
            ).T
            for domain, (model, nearest, squared, cut), count in zip(
                self.domains, means, each["targets"], strict=True
            ):
                error = (
                    max(squared - (model - nearest) ** 2, 0)
                    / max(min(len(domain.samples), count), 1)
                ) ** 0.5
                # A model may fall short of the check model by what `high_grade` removed.
                _compare_means(
                    domain,
                    model,
                    nearest,
                    max(cut, 0) * (model < nearest),
                    error if count >= _ENOUGH_TARGETS else domain.samples.values.std(),
                    context,
                )
        return {
            "nearest_neighbour_mean": shares["nearest"],
            "beyond_range_share": shares["beyond"] if self.has_sill else None,
            "mean_slope": float(share(sums["slope"], sums["sloped"])),
        } | self._report_high_grades(shares, of_grades, context)

    def _report_high_grades(
        self, shares: dict[str, float], of_grades: bool, context: Context
    ) -> dict[str, Any]:
        if not any(each.high_grade for each in self.searches):
            return {}
        uncut, restricted = shares["linear"] + shares["cut"], shares["restricted"]
        removed = shares["cut"] / uncut if of_grades and uncut > 1e-100 else None
        if restricted > 0:
            metal = ""
            if removed is not None:
                metal = f" That took {percent(removed, 1)} off the metal of a linear estimate."
            context.warn(
                "high_grades_cut",
                f"`high_grade` cut a distant sample for {percent(restricted, 1)} of the "
                f"tonnes.{metal}",
            )
        return {"high_grade_share": restricted, "high_grade_metal_removed": removed}

    def _warn_of_search(self, single_hole: float, within_block: float, context: Context) -> None:
        if single_hole >= _MANY:
            limit = min(min(s.max_per_hole or s.max_samples, s.max_samples) for s in self.searches)
            fewer = f"Set `max_per_hole` below {limit}" if limit > 1 else "Raise `max_samples`"
            wider = ", or widen the search's `ranges`" * any(s.ellipsoid for s in self.searches)
            context.warn(
                "single_hole",
                f"{percent(single_hole)} of the tonnes were estimated from one hole alone, though "
                f"others are within range, so the model repeats that hole. {fewer}{wider}.",
            )
        if within_block >= _MANY:
            most = max(each.max_samples for each in self.searches)
            room = most < context.limits.max_neighbours
            more = f"Raise `max_samples` above {most}, or use" if room else "Use"
            context.warn(
                "search_within_block",
                f"For {percent(within_block)} of the tonnes the search was full before it reached "
                f"the block's sides, so samples inside the block were ignored. {more} smaller "
                "blocks.",
            )


def _compare_means(
    domain: Domain, model: float, nearest: float, excused: float, error: float, context: Context
) -> None:
    """`error` is the standard error of the difference between the two means, and `excused`
    is how much of that difference was asked for."""
    samples, deviation = domain.samples, float(domain.samples.values.std())
    # A mean near 0 is judged against the spread, since any difference is large beside it.
    tolerated = TOLERATED_MEAN * max(abs(nearest), deviation / 3)
    if (
        not abs(model - nearest) - excused > max(tolerated, _SIGNIFICANT * error)
        or samples.is_constant
    ):
        return
    # Infill around the best assays shrinks their share of the check model, which then runs low.
    # So a model that lies that way is cleared by agreeing with the declustered mean.
    if (
        (model - nearest) * (samples.values.mean() - samples.mean) > 0
        and abs(model - samples.mean) <= tolerated
        and np.ptp(samples.weights)
    ):
        return
    context.warn(
        "mean_mismatch",
        f"The model{domain.mention} averages {figure(model, 4)}, but giving each target the grade "
        f"of its nearest sample gives {figure(nearest, 4)}. A few high grades may be spread too "
        "far, or infill counted too often. The report's swath plots show where the two part.",
    )
