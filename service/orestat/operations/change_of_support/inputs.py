"""A change of support from its request: the points, the variance factor and the cutoffs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.distribution.cutoffs import round_cutoffs
from orestat.compute.geometry.blocks import Block
from orestat.compute.support.gamma import default_shape
from orestat.compute.support.methods import PointDistribution
from orestat.compute.variogram.averages import domain_gamma_bar, gamma_bar
from orestat.compute.variogram.model import Variogram
from orestat.errors import InputError
from orestat.operations.change_of_support.grade_control import ControlEstimates, read_grade_control
from orestat.operations.context import Context
from orestat.operations.inputs.distribution import read_distribution, read_histogram
from orestat.operations.inputs.fitted import read_model
from orestat.operations.inputs.sample_reading import read_samples
from orestat.operations.inputs.samples import Samples
from orestat.operations.inputs.variogram import read_block
from orestat.schemas.change_of_support import correction as schema
from orestat.schemas.change_of_support.grade_control import GradeControl
from orestat.wording import figure, percent

_NEAR_THE_SILL = 0.9
_NOTABLE_CHANGE = 0.05


@dataclass(frozen=True)
class ChangeOfSupport:
    """`samples` is None for a stated distribution. `factor_pointer` is where f came from.
    `block_size` is as the request has it, or empty."""

    points: PointDistribution
    samples: Samples | None
    factor: float
    factor_pointer: str
    shift: float
    gamma_shape: float
    cutoffs: Floats
    fitted: Any
    block_size: list[float]
    control: ControlEstimates | None


def read_change_of_support(
    given: schema.ChangeOfSupport, context: Context, grade_control: GradeControl | None = None
) -> ChangeOfSupport:
    points: PointDistribution
    if given.samples is not None:
        samples = read_samples(given.samples, context, located=False, decluster=True)
        points = read_histogram(samples)
    else:
        assert given.distribution is not None
        samples, points = None, read_distribution(given.distribution)
    if not points.variance:
        context.warn(
            "constant_values",
            f"Every sample with weight has the grade {figure(points.mean)}, so every block has it "
            "too.",
        )
    model = fitted = block = control = None
    if given.variogram and given.block:
        model, fitted = read_model(given.variogram, samples, len(given.block.size), context)
        block = read_block(given.block, "/block", context, [model])
    factor, pointer = _read_factor(given, points.variance, model, block, samples, context)
    if grade_control and model and block:
        control = read_grade_control(grade_control, model, block, factor, "", context)
    cutoffs = read_cutoffs(given.cutoffs, points, context)
    shift, shape = given.shift or 0.0, given.gamma_shape or default_shape(points)
    size = given.block.size if given.block else []
    return ChangeOfSupport(
        points, samples, factor, pointer, shift, shape, cutoffs, fitted, size, control
    )


def _read_factor(
    given: schema.ChangeOfSupport,
    variance: float,
    model: Variogram | None,
    block: Block | None,
    samples: Samples | None,
    context: Context,
) -> tuple[float, str]:
    if given.variance_factor is not None:
        return given.variance_factor, "/variance_factor"
    if given.block_variance is not None:
        if given.block_variance > variance * (1 + 1e-9):
            raise InputError(
                "invalid_block_variance",
                f"Blocks cannot vary more than points, whose variance is {figure(variance)}. Give "
                "a smaller `block_variance`, in squared grade units.",
                "/block_variance",
            )
        return min(given.block_variance / variance, 1.0) if variance else 1.0, "/block_variance"
    assert given.block is not None
    assert model is not None
    assert block is not None
    located = samples if samples and samples.dimensions == len(given.block.size) else None
    return variance_factor(model, block, located, "", context), "/block"


def variance_factor(
    model: Variogram, block: Block, samples: Samples | None, mention: str, context: Context
) -> float:
    """1 − γ̄(V,V)/γ̄(D,D), by Krige's relation. The samples' locations stand for the domain D.
    Without them, or if it is within a tenth of the sill, γ̄(D,D) is taken to be the sill."""
    within = gamma_bar(model, block)
    whole = domain_gamma_bar(model, samples.points, samples.weights) if samples else model.sill
    if whole >= _NEAR_THE_SILL * model.sill:
        return 1 - within / model.sill
    if whole <= within:
        context.warn(
            "block_beyond_data",
            f"The block is larger than the ground that the samples{mention} span, so their "
            "histogram cannot be that of a domain of such blocks. The variance factor was taken "
            "from the sill. Check the units of the coordinates and of the block.",
        )
        return 1 - within / model.sill
    factor = 1 - within / whole
    endless = 1 - within / model.sill
    if factor < (1 - _NOTABLE_CHANGE) * endless:
        context.warn(
            "small_domain",
            f"Across the samples{mention} the variogram reaches only {percent(whole / model.sill)} "
            f"of its sill, so blocks keep {percent(factor)} of the variance found there, and not "
            f"the {percent(endless)} of an endless domain. The result is for that ground.",
        )
    return factor


def read_cutoffs(given: list[float] | None, points: PointDistribution, context: Context) -> Floats:
    if given is not None:
        return np.array(given, dtype=float)
    low, high, highest = points.quantiles(np.array([0.001, 0.99, 1 - 1e-9]))
    cutoffs = round_cutoffs(low, high if high > low else highest)
    context.default("/cutoffs", cutoffs.tolist())
    return cutoffs
