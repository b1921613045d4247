"""`support/comparison`: every correction side by side, and the one to use."""

import math
from typing import Any

import numpy as np

from orestat.compute.distribution.histogram import Histogram
from orestat.compute.kernels.runner import Runner
from orestat.compute.support.grade_tonnage import curves
from orestat.compute.support.indirect_lognormal import zero_share
from orestat.compute.support.methods import METHODS, PointDistribution
from orestat.errors import InputError
from orestat.operations.change_of_support.corrections import (
    apply_correction,
    point_curves,
    seconds_for,
    summarize,
)
from orestat.operations.change_of_support.inputs import ChangeOfSupport, read_change_of_support
from orestat.operations.change_of_support.method_warnings import (
    LARGE_SUPPORT,
    NO_SKEW,
    check_solvable,
)
from orestat.operations.change_of_support.sample_methods import methods_that_apply
from orestat.operations.context import Context
from orestat.operations.examples import GOLD
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.schemas.change_of_support.comparison import ComparisonRequest, ComparisonResult
from orestat.tables.table import Batch, Table, join
from orestat.wording import figure, percent

_MANY_ZEROS = 0.05
_VARIANCE_MISSED = 0.01


def plan(request: ComparisonRequest, context: Context) -> Plan:
    change = read_change_of_support(request, context)
    points = change.points
    if request.shift is None and change.samples is not None:
        context.default("/shift", change.shift)
    if request.gamma_shape is None:
        context.default("/gamma_shape", change.gamma_shape)

    methods = [*METHODS, *methods_that_apply(change)]

    def work(runner: Runner) -> Outcome:
        tried = runner.map(lambda method: _try(method, change), methods)
        zeros = zero_share(points, change.shift) if isinstance(points, Histogram) else 0.0
        skewness = _skewness(points)
        method, reason = _recommend(change, zeros, skewness)
        suitable = {each["method"] for _, each in tried if each["fitness"] == "suitable"}
        if "negative_binomial" in suitable:
            reason += ' If these whole numbers are counts, use "negative_binomial" instead.'
        return Outcome(
            Table.of(join([rows for rows, _ in tried])),
            {
                **summarize(request, change),
                "zero_share": zeros,
                "skewness": skewness,
                "methods": [fitness for _, fitness in tried],
                "recommended": method,
                "reason": reason,
            },
        )

    return Undivided(sum(seconds_for(method, change) for method in methods), work)


def _try(method: str, change: ChangeOfSupport) -> tuple[Batch, dict[str, Any]]:
    """A method's rows of the table, and its fitness."""
    cutoffs = change.cutoffs
    figures: dict[str, Any]
    try:
        check_solvable(method, change)
    except InputError as error:
        fitness, notices = "no_solution", [(error.code, error.detail)]
        columns = {name: np.full(len(cutoffs), np.nan) for name in curves(change.points, cutoffs)}
        figures = dict.fromkeys(("achieved_variance", "consistent", "income_excess"))
        figures["coefficients"] = {}
    else:
        blocks, figures, notices = apply_correction(method, change)
        figures.pop("lag", None)
        columns = curves(blocks, cutoffs)
        wanted = change.factor * change.points.variance
        if (
            abs(blocks.variance - wanted)
            > _VARIANCE_MISSED * wanted + 1e-12 * change.points.variance
        ):
            message = f"Blocks have the variance {figure(blocks.variance)}, not {figure(wanted)}."
            notices.append(("variance_missed", f"{message} Use a method that is exact."))
        fitness = "doubtful" if notices else "suitable"
        fitness = fitness if figures["consistent"] else "inconsistent"
    names = np.full(len(cutoffs), method, dtype=object)
    warnings = [{"code": code, "message": message} for code, message in notices]
    return (
        {"method": names, "cutoff": cutoffs, **columns, **point_curves(change)},
        {"method": method, "fitness": fitness, "warnings": warnings, **figures},
    )


def _skewness(points: PointDistribution) -> float:
    if isinstance(points, Histogram):
        return points.skewness
    cv = math.sqrt(points.variance) / (points.mean - points.origin)
    return cv * (3 + cv**2)


def _recommend(change: ChangeOfSupport, zeros: float, skewness: float) -> tuple[str, str]:
    """Only the models that change the histogram's shape apply at any variance factor."""
    method, factor = "discrete_gaussian", change.factor
    if not change.points.variance or factor == 1:
        return method, "Blocks vary as much as points, so there is nothing to correct."
    if isinstance(change.points, Histogram) and len(change.points.values) == 2:
        return "jacobi", (
            "The samples have only two grades, so a block's grade is the share of it that has the "
            "higher one. The Jacobi model is made for that, and the discrete Gaussian one is a "
            "fair check."
        )
    if factor < LARGE_SUPPORT:
        support = "blocks should tend to a normal shape, which rules out affine, mosaic and aZᵇ"
    else:
        support = "blocks keep much of the points' shape, so any suitable method is a fair check"
    barren = f"{percent(zeros, 1)} of the grades are {figure(change.shift)}"
    if skewness <= NO_SKEW:
        grades = (
            f"{barren}, and the skewness is {skewness:.2f}. The gamma and lognormal models are for "
            "grades skewed to the right; the discrete Gaussian one treats both tails alike."
        )
    elif zeros >= _MANY_ZEROS:
        method = "gamma"
        grades = (
            f"{barren}, and the skewness is {skewness:.2f}. Only the gamma model leaves some "
            "blocks barren, yet fewer than points, while it changes the shape of the rest."
        )
    else:
        grades = (
            f"{barren}, too few for a zero effect, and the skewness is {skewness:.2f}. The "
            "discrete Gaussian model lowers it as averaging does, and assumes no shape of points."
        )
    return method, f"{grades} With a variance factor of {figure(factor, 3)}, {support}."


OPERATION = Operation(
    route="support/comparison",
    title="Compare the corrections from points to blocks",
    description=(
        "Runs each method of `support/correction` that applies, says how well it suits, and "
        "recommends one from the zeros, the skewness and the variance factor. A method that has no "
        "solution is reported as such."
    ),
    request=ComparisonRequest,
    result=ComparisonResult,
    examples={"Gold samples to 10 m blocks": GOLD},
    plan=plan,
)
