"""`support/downscale`: small blocks, from the grades of large ones."""

import numpy as np

from orestat.compute.distribution.histogram import Histogram
from orestat.compute.geometry.blocks import Block
from orestat.compute.kernels.runner import Runner
from orestat.compute.support.downscale import (
    downscale,
    expected_share,
    largest_share,
    largest_variance,
    log_variance_within,
)
from orestat.compute.support.grade_tonnage import curves
from orestat.compute.support.indirect_lognormal import zero_share
from orestat.compute.variogram.averages import gamma_bar
from orestat.compute.variogram.model import Variogram
from orestat.errors import InputError
from orestat.operations.change_of_support.inputs import read_cutoffs
from orestat.operations.context import Context
from orestat.operations.inputs.columns import AXES, read_columns
from orestat.operations.inputs.distribution import read_histogram
from orestat.operations.inputs.sample_reading import read_samples
from orestat.operations.inputs.samples import POINTER, Samples
from orestat.operations.inputs.variogram import read_block, read_variogram
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.operations.rows import RowMeaning
from orestat.schemas.change_of_support.downscale import DownscaleRequest, DownscaleResult
from orestat.schemas.inputs import samples as schema
from orestat.tables.table import Batch, Table
from orestat.wording import figure, percent

_SECONDS_PER_BLOCK = 2e-6
_MISMATCH = 2


def plan(request: DownscaleRequest, context: Context) -> Plan:
    model = read_variogram(request.variogram, len(request.from_block.size))
    large = read_block(request.from_block, "/from_block", context, [model])
    small = read_block(request.to_block, "/to_block", context, [model])
    samples = _read_large_blocks(request.samples, large, context)
    grades = read_histogram(samples)
    modelled, factor = _model_variance(model, large, small)
    variance, scale = grades.variance / factor, grades.variance / modelled
    _check_grades(grades, variance, context)
    # A sill of 1 says nothing about how much the grades vary.
    if grades.variance and abs(model.sill - 1) > 0.05 and not 1 / _MISMATCH <= scale <= _MISMATCH:
        context.warn(
            "sill_mismatch",
            f"The large blocks have {figure(scale, 3)} times the variance that the variogram gives "
            "them. If they are kriged they are too smooth, and so will the small blocks be: use "
            "`support/uniform-conditioning`. Otherwise check the sill and `from_block`.",
        )
    cutoffs = read_cutoffs(request.cutoffs, grades, context)
    fraction = float(np.prod(small.size[large.size > 0] / large.size[large.size > 0]))
    columns = _every_row(request.samples, samples, context)

    def work(runner: Runner) -> Outcome:
        correction = downscale(grades, variance)
        log_variance = log_variance_within(grades, variance)
        values, shares = columns["value"], {}
        if threshold := request.threshold:
            # The margin keeps rounding from assuring a block that could just reach it.
            assured = (values < threshold * fraction * (1 - 1e-12)) | (values == 0)
            shares = {
                "expected_share": expected_share(values, threshold, log_variance),
                "largest_share": largest_share(values, threshold),
                "assured_below": np.ma.array(assured, mask=np.isnan(values)),
            }
        left_out = np.isnan(values) & (columns["reason"] != "duplicate")
        table = columns | shares
        table["reason"] = table.pop("reason")
        return Outcome(
            Table.of(table),
            {
                "mean": grades.mean,
                "from_variance": grades.variance,
                "to_variance": correction.blocks.variance,
                "variance_factor": factor,
                "variogram_scale": scale,
                "small_blocks": 1 / fraction if fraction > 1e-300 else None,
                "coefficients": correction.coefficients | {"log_variance": log_variance},
                "grade_tonnage": {
                    "cutoff": cutoffs,
                    **curves(correction.blocks, cutoffs),
                    "unestimated_share": float(left_out.mean()),
                    "support": "points" if small.is_point else "blocks",
                },
                "samples": samples.counts,
            },
        )

    if small.is_point:
        context.warn(
            "point_support",
            "`to_block` is a point, which no mine can select, so the table is not what would be "
            "recovered. Use blocks the size of a mining unit.",
        )
    return Undivided(_SECONDS_PER_BLOCK * len(samples), work)


def _read_large_blocks(given: schema.Samples, large: Block, context: Context) -> Samples:
    samples = read_samples(given, context, located=False, supports=True)
    samples.refuse(
        "negative_values",
        "value",
        samples.values < 0,
        "Downscaling cannot share out a negative grade",
        "Set such blocks to 0, or to null",
    )
    if samples.sizes is not None:
        other = np.abs(samples.sizes - large.size[:, None]).max(axis=0) > 1e-6 * large.size.max()
        problem = "A block's size is not that of `from_block`"
        samples.refuse("mixed_supports", "dx", other, problem, "Send one size at a time")
    if samples.composites:
        detail = "A pooled value is not the grade of one large block. Leave `composite` out."
        raise InputError("mixed_supports", detail, samples.source.at("composite"))
    return samples


def _model_variance(model: Variogram, large: Block, small: Block) -> tuple[float, float]:
    """The large blocks' variance on the variogram's scale, and its ratio to the small blocks'."""
    of_large, of_small = (model.sill - gamma_bar(model, block) for block in (large, small))
    if of_large <= 1e-12 * model.sill:
        raise InputError(
            "no_solution",
            "This variogram leaves large blocks no variance, so theirs says nothing about small "
            "ones. Give a variogram with a structure, and not only a nugget.",
            "/variogram",
        )
    if of_small < of_large * (1 - 1e-12):
        raise InputError(
            "coarse_discretization",
            "`from_block` varies more than `to_block`, because too few points stand for it. Give "
            "it a finer discretization.",
            "/from_block/discretization",
        )
    return of_large, min(of_large / of_small, 1.0)


def _check_grades(grades: Histogram, variance: float, context: Context) -> None:
    if not grades.variance:
        context.warn(
            "constant_values",
            f"Every large block with weight has the grade {figure(grades.mean)}, so the variogram "
            "is scaled to 0 and small blocks have it too. Send more blocks.",
        )
    elif variance > (most := max(largest_variance(grades), grades.variance)) * (1 + 1e-9):
        raise InputError(
            "no_solution",
            f"Small blocks would have the variance {figure(variance)}, and aZᵇ of these grades "
            f"reaches only {figure(most)}. Give a larger `to_block`, or more large blocks.",
            "/to_block",
        )
    elif zeros := zero_share(grades):
        context.warn(
            "zero_effect",
            f"{percent(zeros, 1)} of the large blocks are barren, and as many small blocks are "
            "taken to be, though really more are. Tonnage at low cutoffs is overstated.",
        )


def _every_row(given: schema.Samples, samples: Samples, context: Context) -> Batch:
    """The coordinates, the grade as used, and why a row has none."""
    labels = ("hole", "domain", "composite")
    read = read_columns(given, POINTER, ("value", *AXES, "censored"), labels, context)
    places = {axis: read.numbers[axis] for axis in AXES if axis in read.numbers}
    values, reasons = np.full(read.rows, np.nan), samples.row_use.reasons
    values[samples.rows] = samples.values
    return {**places, "value": values, "reason": reasons}


OPERATION = Operation(
    route="support/downscale",
    title="Downscale large blocks to small ones",
    description=(
        "Gives the grade–tonnage curve of small blocks from the grades of large ones and the "
        "variogram of points. For each large block it gives the expected share of small blocks "
        "that reach a threshold, and the most that could."
    ),
    request=DownscaleRequest,
    result=DownscaleResult,
    examples={
        "20 m panels to 5 m blocks": {
            "samples": {"value": [0.1, 0.4, 0.6, 0.7, 0.9, 1.1, 1.3, 1.6, 2.1, 2.8, 3.9, 6.2]},
            "variogram": {
                "nugget": 0.2,
                "structures": [{"type": "spherical", "sill": 0.8, "ranges": [60]}],
            },
            "from_block": {"size": [20, 20]},
            "to_block": {"size": [5, 5]},
            "threshold": 2,
            "cutoffs": [0, 0.5, 1, 2, 4],
        }
    },
    plan=plan,
    rows=lambda request: RowMeaning("samples", block_size=request.from_block.size),
)
