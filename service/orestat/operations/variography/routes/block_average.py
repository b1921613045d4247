"""`variogram/block-average`: γ̄, the variance factor and the regularised variogram."""

import numpy as np

from orestat.compute.geometry.blocks import Block
from orestat.compute.kernels.runner import Runner, spans
from orestat.compute.variogram.averages import gamma_bar, regularised
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.variogram import read_block, read_heading, read_variogram
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.schemas.variography.block_average import BlockAverageRequest, BlockAverageResult
from orestat.tables.table import Table
from orestat.wording import figure

_LAGS_AT_ONCE = 1_000_000
_SECONDS_PER_LAG = 3e-8


def plan(request: BlockAverageRequest, context: Context) -> Plan:
    dimensions = len(request.block.size)
    model = read_variogram(request.variogram, dimensions)
    block = read_block(request.block, "/block", context, [model])
    inside = gamma_bar(model, block)
    total = model.sill if model.has_sill else np.nan
    if request.within is not None:
        within = read_block(request.within, "/within", context, [model])
        total = gamma_bar(model, within)
        _check_within(block, within, inside, total)
    distances = np.array(request.distances or [], dtype=float)
    shifts = read_heading(request, dimensions)[:, None] * distances
    lags = int(np.prod(2 * block.counts - 1))

    def work(runner: Runner) -> Outcome:
        chunks = spans(len(distances), _LAGS_AT_ONCE // lags + 1)
        gamma = runner.map(lambda rows: regularised(model, block, shifts[:, rows]), chunks)
        variance = float(np.maximum(total - inside, 0))
        return Outcome(
            Table.of({"distance": distances, "gamma": np.concatenate([np.empty(0), *gamma])}),
            {
                "gamma_bar": inside,
                "point_variance": total,
                "block_variance": variance,
                "variance_factor": variance / total if total > 0 else None,
            },
        )

    return Undivided(_SECONDS_PER_LAG * lags * len(distances) * len(model.structures), work)


def _check_within(block: Block, within: Block, inside: float, total: float) -> None:
    if np.any(within.size < block.size):
        raise InputError(
            "invalid_request",
            "`within` is smaller than `block` along an axis. Give the larger block as `within`.",
            "/within/size",
        )
    if total < inside * (1 - 1e-12):
        raise InputError(
            "coarse_discretization",
            f"γ̄ of `within` ({figure(total)}) is below that of `block` ({figure(inside)}), "
            "because too few points stand for it. Give `within` a finer discretization.",
            "/within/discretization",
        )


OPERATION = Operation(
    route="variogram/block-average",
    title="Average a variogram over a block",
    description=(
        "Gives γ̄(V,V), the variance of block grades and the variance factor. With `distances` "
        "it also gives the regularised variogram, γ̄(V,V₊ₕ) − γ̄(V,V)."
    ),
    request=BlockAverageRequest,
    result=BlockAverageResult,
    examples={
        "A 10 m mining block": {
            "variogram": {
                "nugget": 0.2,
                "structures": [
                    {"type": "spherical", "sill": 0.8, "ranges": [120, 60], "angles": [30]}
                ],
            },
            "block": {"size": [10, 10]},
            "distances": [10, 20, 40, 80, 160],
            "azimuth": 30,
        }
    },
    plan=plan,
    needs_sill=lambda request: None,
)
