"""`variogram/map`: the variogram in every direction of a plane, which shows the anisotropy."""

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.runner import Runner
from orestat.compute.variogram.lag_map import (
    default_cells,
    default_lags,
    in_plane,
    lag_map,
    plane_axes,
)
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.examples import SAMPLES, drilled_beds
from orestat.operations.inputs.domains import Domain, each_domain, split_domains
from orestat.operations.inputs.samples import Samples
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.operations.variography.variables import read_variable_samples, transformed
from orestat.schemas.variography.map import MapRequest, MapResult
from orestat.tables.table import Batch, Table, join

# The dip azimuth and the dip of each named plane.
_PLANES = {"xy": (180, 0), "xz": (180, 90), "yz": (90, 90)}
_SECONDS_PER_PAIR, _SECONDS_PER_CELL, _SECONDS_PER_DOMAIN = 3e-9, 5e-7, 1e-3
_ENOUGH_PAIRS = 20


def _axes(request: MapRequest, dimensions: int) -> Floats:
    if dimensions == 1:
        detail = "A map needs samples with `x` and `y`. For a line, use `variogram/experimental`."
        raise InputError("dimension_mismatch", detail, "/samples")
    plane = request.plane
    dip_azimuth, dip = _PLANES[plane] if isinstance(plane, str) else (plane.dip_azimuth, plane.dip)
    if dimensions == 2 and dip:
        detail = "The samples are 2D, so they have only the plane `xy`. Use that, or give `z`."
        raise InputError("dimension_mismatch", detail, "/plane")
    return plane_axes(dip_azimuth, dip) + 0.0


def _cells(
    request: MapRequest, samples: Samples, axes: Floats, context: Context
) -> tuple[Floats, int, float]:
    """The cells' widths, their number on each side, and the bandwidth."""
    local, lags = in_plane(samples.points, axes), request.lags or default_lags(len(samples))
    chosen, bandwidth = default_cells(local, lags)
    if request.lag is None:
        widths = np.array([float(f"{each:.3g}") or 1.0 for each in chosen])
        context.default("/lag", widths.tolist())
    else:
        widths = np.ones(2) * request.lag
    if request.lags is None:
        context.default("/lags", lags)
    bandwidth = request.bandwidth or float(f"{min(bandwidth, widths.max() / 2):.3g}")
    if request.bandwidth is None and samples.dimensions == 3:
        context.default("/bandwidth", bandwidth or None)
    return widths, lags, bandwidth


def _seconds(domain: Domain, axes: Floats, reach: Floats) -> float:
    """The estimated work, from the share of some pairs that are within `reach` on every axis."""
    count = len(domain.samples)
    some = in_plane(domain.samples.points[:, :: count // 150 + 1], axes)
    # Tiles are passed over whole, so pairs somewhat beyond reach are looked at too.
    slack = np.ptp(some, axis=1).max() * min(32 / count, 1) ** (1 / domain.samples.dimensions)
    near = (reach + slack >= np.abs(some[:, :, None] - some[:, None]).T).all(axis=2)
    return _SECONDS_PER_DOMAIN + _SECONDS_PER_PAIR * count**2 / 2 * float(near.mean())


def _warn_of_few_pairs(pairs: Integers, domain: Domain, context: Context) -> None:
    remedy = "Use a larger `lag`" + " or `bandwidth`" * (domain.samples.dimensions == 3)
    if not pairs.any():
        context.warn("no_pairs", f"The map{domain.mention} has no pairs. {remedy}.")
    elif (usual := np.median(pairs[pairs > 0])) < _ENOUGH_PAIRS:
        context.warn(
            "few_pairs",
            f"A typical cell{domain.mention} has {usual:.0f} of the {_ENOUGH_PAIRS} or more pairs "
            f"that it needs, so a pattern in the map may be chance. {remedy}.",
        )


def plan(request: MapRequest, context: Context) -> Plan:
    samples = read_variable_samples(request, context)
    axes, domains = _axes(request, samples.dimensions), split_domains(samples, None, context)
    widths, lags, bandwidth = _cells(request, samples, axes, context)
    v, u = np.indices((2 * lags + 1, 2 * lags + 1)).reshape(2, -1) - lags
    context.limits.enforce("max_result_cells", 8 * len(domains) * len(u), "/lags", "Use fewer")
    variables = [transformed(request, each.samples) for each in domains]

    def rows(domain: Domain, values: Floats, runner: Runner) -> Batch:
        points, estimator = domain.samples.points, request.estimator
        found = lag_map(points, values, axes, widths, lags, bandwidth, estimator, runner)
        pairs = found.pairs.ravel().astype(int)
        _warn_of_few_pairs(pairs, domain, context)
        named = {} if domain.name is None else {"domain": np.full(len(u), domain.name, object)}
        return named | {
            "u": u * widths[0],
            "v": v * widths[1],
            "distance": found.distance.ravel(),
            "gamma": found.gamma.ravel(),
            "pairs": pairs,
        }

    def work(runner: Runner) -> Outcome:
        each = list(zip(domains, variables, runner.shares(len(domains)), strict=True))
        variances = [d.samples.variance_of(z) for d, z, _ in each]
        summary = {
            "u_axis": axes[0].tolist(),
            "v_axis": axes[1].tolist(),
            "lag": widths.tolist(),
            "lags": lags,
            "bandwidth": bandwidth if samples.dimensions == 3 else None,
            "variance": each_domain(domains, variances),
            "samples": samples.counts,
        }
        return Outcome(Table.of(join([rows(*given) for given in each])), summary)

    reach = np.append((lags + 0.5) * widths, bandwidth)
    seconds = sum(_seconds(each, axes, reach) + _SECONDS_PER_CELL * len(u) for each in domains)
    return Undivided(seconds, work)


OPERATION = Operation(
    route="variogram/map",
    title="Map the variogram in a plane",
    description=(
        "The experimental variogram on a grid of lags, in plan, in section or in a dipping plane. "
        "Grades are most continuous along the direction in which it stays low for longest."
    ),
    request=MapRequest,
    result=MapResult,
    examples={
        "Logs, in plan": {"samples": SAMPLES, "transform": "log", "lag": 30, "lags": 2},
        "Flat beds, in section": {"samples": drilled_beds(), "plane": "xz", "lag": [30, 2]},
    },
    plan=plan,
)
