"""One correction, applied and judged: what `support/correction` and `support/comparison` share."""

from typing import Any

from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.interface import Distribution
from orestat.compute.support.cartier import cartier
from orestat.compute.support.grade_tonnage import curves
from orestat.compute.support.methods import correct
from orestat.operations.change_of_support.inputs import ChangeOfSupport
from orestat.operations.change_of_support.method_warnings import method_warnings
from orestat.operations.change_of_support.sample_methods import (
    BETTER,
    pairing_seconds,
    read_pairs,
    sample_method_warnings,
)
from orestat.schemas.change_of_support import correction as schema
from orestat.tables.table import Batch
from orestat.wording import figure

_SECONDS_PER_VALUE = 5e-7
_SECONDS_PER_STEP_AND_CUTOFF = 1.5e-6
_SECONDS_PER_GAMMA_STEP = 3e-4
_DIFFUSION_SECONDS = 0.04
_SECONDS_PER_INCOMPLETE_BETA = 5e-6
_USUAL_STEPS = 2000


def apply_correction(
    method: str, change: ChangeOfSupport
) -> tuple[Distribution, dict[str, Any], list[tuple[str, str]]]:
    """The blocks, the figures that say what was achieved, and each warning's code and message."""
    pairs = read_pairs(change) if method == "diffusion" else None
    gamma = pairs.indicator_gamma if pairs else None
    correction = correct(
        method, change.points, change.factor, change.shift, change.gamma_shape, gamma
    )
    blocks = correction.blocks
    notices = [
        *method_warnings(method, change, blocks),
        *sample_method_warnings(method, change, pairs),
    ]
    consistency = cartier(change.points, blocks)
    if not consistency.holds:
        message = (
            f"At a cutoff of {figure(consistency.cutoff)}, blocks promise an income "
            f"{figure(consistency.excess, 3)} above that of points. No averaging can do that "
            f"(Cartier's relation). {BETTER}."
        )
        notices.append(("inconsistent", message))
    figures = {
        "achieved_variance": blocks.variance,
        "coefficients": correction.coefficients,
        "consistent": consistency.holds,
        "income_excess": consistency.excess,
    }
    return blocks, figures | ({"lag": pairs.lag} if pairs else {}), notices


def point_curves(change: ChangeOfSupport) -> Batch:
    return {f"point_{name}": each for name, each in curves(change.points, change.cutoffs).items()}


def summarize(request: schema.ChangeOfSupport, change: ChangeOfSupport) -> dict[str, Any]:
    """The figures that do not depend on the method."""
    points = change.points
    undefined = request.block_variance is not None and not points.variance
    return {
        "mean": points.mean,
        "point_variance": points.variance,
        "block_variance": request.block_variance or change.factor * points.variance,
        "variance_factor": None if undefined else change.factor,
        "variogram": change.fitted,
        "samples": None if change.samples is None else change.samples.counts,
    }


def seconds_for(method: str, change: ChangeOfSupport) -> float:
    values = len(change.points.values) if isinstance(change.points, Histogram) else 0
    per_step = {
        "discrete_gaussian": _SECONDS_PER_STEP_AND_CUTOFF * len(change.cutoffs),
        "gamma": _SECONDS_PER_GAMMA_STEP,
    }
    fixed = _DIFFUSION_SECONDS + pairing_seconds(change) if method == "diffusion" else 0
    if method in ("negative_binomial", "jacobi"):
        fixed = _SECONDS_PER_INCOMPLETE_BETA * values
    return fixed + _SECONDS_PER_VALUE * values + per_step.get(method, 0) * min(values, _USUAL_STEPS)
