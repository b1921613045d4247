"""What the routes of experimental variograms share: the variable, its lags, its table."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.runner import Runner
from orestat.compute.variogram.directional import DirectionalVariogram
from orestat.compute.variogram.experimental import (
    Cone,
    ExperimentalVariogram,
    experimental,
    longest_useful_lag,
    pairing_work,
    sample_spacing,
)
from orestat.compute.variogram.pair_sums import TILE
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.distribution import logarithms, scores_of
from orestat.operations.inputs.domains import Domain, each_domain, split_domains
from orestat.operations.inputs.sample_reading import read_samples
from orestat.operations.inputs.samples import Samples
from orestat.schemas.variography.experimental import ExperimentalRequest, VariableRequest
from orestat.tables.table import Batch, join

LAGS = 15
_SECONDS_PER_PAIR, _SECONDS_PER_CLASS, _SECONDS_PER_DOMAIN = 2e-9, 5e-7, 3e-4


@dataclass(frozen=True)
class DomainVariable:
    """One domain's values after their transform, and the classes to pair them in."""

    domain: Domain
    values: Floats
    groups: Integers | None
    cones: list[Cone]
    lag: float
    lags: int

    def seconds(self, most_work: float = np.inf) -> float:
        """The estimated time, if the pairing is held to `most_work`."""
        cones, points = len(self.cones), self.domain.samples.points
        work = min(pairing_work(points, self.groups, self.lag * self.lags, cones), most_work)
        if self.groups is None:  # every two tiles are compared, however far apart they are
            work += (len(self.values) / TILE) ** 2
        classes = cones * self.lags
        return _SECONDS_PER_DOMAIN + _SECONDS_PER_CLASS * classes + _SECONDS_PER_PAIR * work


def read_variable_samples(
    request: VariableRequest, context: Context, decluster: bool = False
) -> Samples:
    """The samples, checked against the estimator."""
    samples = read_samples(request.samples, context, domains=True, decluster=decluster)
    if request.estimator.endswith("relative"):
        problem = "A relative variogram cannot take a negative value"
        samples.refuse("negative_values", "value", samples.values < 0, problem, "Use `correlogram`")
    return samples


def read_variables(
    request: ExperimentalRequest, context: Context, decluster: bool = False
) -> list[DomainVariable]:
    """The variable in each domain."""
    samples = read_variable_samples(request, context, decluster)
    if request.downhole and not samples.holes:
        detail = "A downhole variogram needs to know the holes. Add `hole` to the samples."
        raise InputError("invalid_request", detail, "/downhole")
    cones = [Cone(**each.model_dump()) for each in request.directions or []] or [Cone()]
    if samples.dimensions == 1:
        cones = [Cone(90, 0, cone.tolerance, cone.bandwidth) for cone in cones]
    holes = samples.holes.numbered() if request.downhole and samples.holes else None
    lag, lags = _lag_classes(request, samples.points, holes, context)
    domains = split_domains(samples, None, context)
    context.limits.enforce(
        "max_result_cells", 64 * len(domains) * len(cones) * lags, "/lags", "Use fewer"
    )
    return [
        DomainVariable(
            d,
            transformed(request, d.samples),
            None if holes is None else holes[d.places],
            cones,
            lag,
            lags,
        )
        for d in domains
    ]


def transformed(request: VariableRequest, samples: Samples) -> Floats:
    """The variable whose variogram is asked for."""
    if request.transform == "log":
        return logarithms(samples, request.additive_constant or 0)
    if request.transform == "normal_score":
        return scores_of(samples)
    if request.threshold is not None:
        return (samples.values >= request.threshold).astype(float)
    return samples.values


def _lag_classes(
    request: ExperimentalRequest, points: Floats, holes: Integers | None, context: Context
) -> tuple[float, int]:
    if request.lag and request.lags:
        return request.lag, request.lags
    if holes is not None:
        points = points[:, holes == np.bincount(holes).argmax()]
    reach = longest_useful_lag(points)
    lag = request.lag
    if lag is None:
        spacing = sample_spacing(points)
        # Down a hole, classes one sample long show the nugget best.
        lag = max(spacing, reach / (request.lags or LAGS) if holes is None else 0)
        lag = float(f"{lag * 1.005:.3g}") or 1.0
        context.default("/lag", lag)
    lags = request.lags or int(np.clip(round(reach / lag), 5, 2 * LAGS))
    if request.lags is None:
        context.default("/lags", lags)
    return lag, lags


def directional_variograms(
    variable: DomainVariable, estimator: str, runner: Runner, most_work: float = np.inf
) -> list[DirectionalVariogram]:
    """The variogram along each of a variable's cones."""
    v = variable
    found = experimental(
        v.domain.samples.points,
        v.values,
        v.groups,
        v.cones,
        v.lag,
        v.lags,
        estimator,
        runner,
        most_work,
    )
    return [
        DirectionalVariogram(
            cone,
            v.lag,
            ExperimentalVariogram(
                found.distance[[n]], found.gamma[[n]], found.pairs[[n]], found.share
            ),
        )
        for n, cone in enumerate(v.cones)
    ]


def tabulate(
    variables: list[DomainVariable], computed: list[list[DirectionalVariogram]], context: Context
) -> tuple[Batch, dict[str, Any]]:
    """The table and the summary."""
    batches, directions, variances = [], [], []
    for variable, along in zip(variables, computed, strict=True):
        domain, values = variable.domain, variable.values
        for number, each in enumerate(along):
            lags = each.found.pairs.shape[1]
            named = {} if domain.name is None else {"domain": np.full(lags, domain.name, object)}
            batches.append(
                named
                | {
                    "direction": np.full(lags, number),
                    "distance": each.found.distance[0],
                    "gamma": each.found.gamma[0],
                    "pairs": each.found.pairs[0].astype(int),
                }
            )
            if not each.found.pairs.any():
                context.warn(
                    "no_pairs",
                    f"Direction {number}{domain.mention} has no pairs. Use longer lags or a wider "
                    "tolerance.",
                )
        directions.append(
            [
                asdict(each.cone) | {"lag": each.lag, "lags": each.found.pairs.shape[1]}
                for each in along
            ]
        )
        variances.append(domain.samples.variance_of(values))
    domains = [variable.domain for variable in variables]
    return join(batches), {
        "directions": each_domain(domains, directions),
        "variance": each_domain(domains, variances),
        "samples": domains[0].samples.counts,
    }
