"""`statistics/proportional-effect`: how the local spread of grades follows their local mean."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from orestat.compute.arrays import Flags, Floats
from orestat.compute.distribution import local_spread
from orestat.compute.distribution.local_spread import LocalGroups
from orestat.compute.distribution.local_variance import lognormal_variances, surface_variances
from orestat.compute.kernels.runner import Runner
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.examples import SAMPLES
from orestat.operations.inputs.columns import AXES
from orestat.operations.inputs.distribution import read_distribution
from orestat.operations.inputs.sample_reading import read_samples
from orestat.operations.inputs.samples import Samples
from orestat.operations.inputs.tails import SURFACE_SECONDS, read_tails
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.schemas.statistics.proportional_effect import ProportionalEffectRequest as Request
from orestat.schemas.statistics.proportional_effect import ProportionalEffectResult
from orestat.tables.table import Batch, Table
from orestat.wording import figure

Value = TypeVar("Value")
_WINDOW_SAMPLES, _FEW_GROUPS, _FEW_PAIRS = 25, 5, 30
# Grades above this quantile are rare.
_COMMON = 0.9


def plan(request: Request, context: Context) -> Plan:
    if request.samples is None:
        return _lognormal_surface(request, context)
    samples = read_samples(request.samples, context, located=request.method != "surface")
    if request.method == "surface":
        return _sample_surface(request, samples, context)
    measure = _moving_windows if request.method == "moving_windows" else _h_scatter
    return measure(request, samples.take(np.flatnonzero(samples.weights)), context)


def _or_default(given: Value | None, default: Value, pointer: str, context: Context) -> Value:
    if given is not None:
        return given
    context.default(pointer, default)
    return default


def _outcome(columns: Batch, summary: dict[str, Any], fitted: Flags | bool = True) -> Outcome:
    known = fitted & ~np.isnan(columns["standard_deviation"])
    line = local_spread.trend(columns["mean"][known], columns["standard_deviation"][known])
    figures = dict(zip(("correlation", "slope", "intercept"), line, strict=True))
    return Outcome(Table.of(columns), figures | summary)


def _lognormal_surface(request: Request, context: Context) -> Plan:
    assert request.distribution is not None
    grades = read_distribution(request.distribution)
    common, high = grades.quantiles(np.array([_COMMON, 0.995]))
    evaluate = partial(lognormal_variances, grades)
    return _surface(request, (0, common, high), evaluate, {"samples": None}, context)


def _sample_surface(request: Request, samples: Samples, context: Context) -> Plan:
    grades = read_tails(samples, request.tails, "/tails", context)
    if not grades.varies:
        raise InputError(
            "constant_values",
            "Every sample with weight has the same grade, so there is no proportional effect to "
            "model. Give samples that vary, or a `distribution`.",
            "/samples/value",
        )
    low, high = grades.tails
    common = grades.histogram.quantiles(np.array([_COMMON]))[0]

    def evaluate(means: Floats, variances: Floats) -> tuple[Floats, Floats]:
        return surface_variances(grades.surface, means, variances)

    summary = {"tails": [low, high], "samples": samples.counts}
    return _surface(request, (low, common, high), evaluate, summary, context)


def _surface(
    request: Request,
    span: tuple[float, float, float],
    evaluate: Callable[[Floats, Floats], tuple[Floats, Floats]],
    summary: dict[str, Any],
    context: Context,
) -> Plan:
    across = _or_default(request.means, local_spread.spaced_means(*span), "/means", context)
    twentieths = [step / 20 for step in range(1, 21)]
    down = _or_default(request.gaussian_variances, twentieths, "/gaussian_variances", context)

    def work(runner: Runner) -> Outcome:
        means, variances = np.array(np.meshgrid(across, down), dtype=float).reshape(2, -1)
        centres, local = evaluate(means, variances)
        if outside := int(np.isnan(local).sum()) // len(down):
            context.warn(
                "beyond_tails",
                f"{outside:,} of the `means` lie outside the possible grades, so their rows are "
                "null. Leave them out, or widen the `tails` of samples.",
            )
        columns = {"mean": means, "standard_deviation": np.sqrt(local)}
        columns |= {"gaussian_variance": variances, "gaussian_mean": centres}
        # A line through every variance, or the fall at rare grades, would hide the effect.
        fitted = variances == sorted(down)[(len(down) - 1) // 2]
        if sum(mean <= span[1] for mean in set(across)) > 1:
            fitted &= means <= span[1]
        return _outcome(columns, summary, fitted)

    return Undivided(SURFACE_SECONDS + 1e-6 * len(across) * len(down), work)


def _moving_windows(request: Request, samples: Samples, context: Context) -> Plan:
    points = samples.points[: samples.dimensions]
    side = float(f"{local_spread.window_holding(points, _WINDOW_SAMPLES):.3g}")
    size = _or_default(request.window, side, "/window", context)
    if isinstance(size, list) and len(size) != len(points):
        detail = f"`window` has {len(size)} entries for {len(points)} axes. Give one for each axis."
        raise InputError("invalid_request", detail, "/window")
    fewest = _or_default(request.min_samples, 4, "/min_samples", context)

    def work(runner: Runner) -> Outcome:
        windows, centres = local_spread.windows(points, np.full(len(points), size, dtype=float))
        groups = LocalGroups.of(windows, samples.values, samples.weights)
        kept = groups.counts >= fewest
        if (count := int(kept.sum())) < _FEW_GROUPS:
            context.warn(
                "few_windows",
                f"{count} of {len(kept):,} windows hold {fewest:,} samples or more, too few to "
                "show a trend. Change `window`, or use the method `surface`.",
            )
        columns: Batch = dict(zip(AXES, centres, strict=False))
        columns |= {"mean": groups.means, "standard_deviation": groups.deviations}
        columns["samples"] = groups.counts
        return _outcome(
            {name: column[kept] for name, column in columns.items()},
            {"sparse_windows": len(kept) - count, "samples": samples.counts},
        )

    return Undivided(1e-6 * len(samples), work)


def _h_scatter(request: Request, samples: Samples, context: Context) -> Plan:
    assert request.lag is not None
    tolerance = _or_default(request.tolerance, request.lag / 2, "/tolerance", context)
    count = _or_default(request.classes, 10, "/classes", context)
    reach = request.lag - tolerance, request.lag + tolerance

    def work(runner: Runner) -> Outcome:
        pairs, searched = local_spread.pairs_between(samples.points[: samples.dimensions], *reach)
        runner.check()
        if searched < len(samples):
            context.warn(
                "pairs_sampled",
                f"The samples have over {local_spread.MOST_PAIRS:,} pairs within "
                f"{figure(reach[1])}, so a random {searched:,} of {len(samples):,} were paired. "
                "Shorten `lag` for more.",
            )
        if 2 * pairs.shape[1] < _FEW_PAIRS * count:
            context.warn(
                "few_pairs",
                f"{pairs.shape[1]:,} pairs are {figure(max(reach[0], 0))} to {figure(reach[1])} "
                f"apart, too few for {count} classes. Change `lag`, widen `tolerance`, or use "
                "fewer `classes`.",
            )
        own, groups = local_spread.h_scatter(pairs, samples.values, samples.weights, count)
        columns: Batch = {
            "class_mean": own.means,
            "mean": groups.means,
            "standard_deviation": groups.deviations,
            "pairs": groups.counts,
        }
        return _outcome(columns, {"samples": samples.counts})

    most = min(len(samples) ** 2 / 2, local_spread.MOST_PAIRS)
    return Undivided(5e-6 * len(samples) + 5e-7 * most, work)


OPERATION = Operation(
    route="statistics/proportional-effect",
    title="Model or measure the proportional effect",
    description=(
        "Skewed grades vary more where they are high. `surface` models the local standard "
        "deviation from the histogram, for each local mean and Gaussian variance. "
        "`moving_windows` and `h_scatter` measure it in the samples."
    ),
    request=Request,
    result=ProportionalEffectResult,
    examples={
        "The surface of samples": {"samples": SAMPLES, "tails": [0, 15]},
        "The surface of a lognormal": {
            "distribution": {"kind": "lognormal", "mean": 20, "variance": 400},
            "means": [10, 20, 40],
            "gaussian_variances": [0.2, 0.5, 0.8],
        },
        "Moving windows": {
            "samples": SAMPLES,
            "method": "moving_windows",
            "window": [40, 50],
            "min_samples": 2,
        },
        "An h-scatterplot": {"samples": SAMPLES, "method": "h_scatter", "lag": 50, "classes": 2},
    },
    plan=plan,
)
