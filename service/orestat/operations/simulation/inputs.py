"""A simulation's request, checked and costed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orestat.compute.arrays import Integers, rows_by_code
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.geometry.blocks import Grid
from orestat.compute.geometry.search import Search
from orestat.compute.geometry.supports import distinct_sizes
from orestat.compute.kriging.constraints import Status
from orestat.compute.simulation.grid_weights import suits_spiral
from orestat.compute.simulation.methods import Method
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.estimation.kriging_cost import KrigingCost
from orestat.operations.estimation.setup import check_dimensions, check_external
from orestat.operations.inputs.coregionalization import is_joint_fit, read_joint_models
from orestat.operations.inputs.distribution import read_histogram
from orestat.operations.inputs.domains import Domain, domain_numbers, split_domains
from orestat.operations.inputs.fitted import Models, is_fitted, read_models
from orestat.operations.inputs.sample_reading import read_samples
from orestat.operations.inputs.sample_supports import (
    check_support_points,
    largest_support,
)
from orestat.operations.inputs.samples import Samples, no_samples
from orestat.operations.inputs.search import Passes, high_grades, read_searches
from orestat.operations.inputs.secondary import FEWER_OF_EACH, Secondary, read_secondaries
from orestat.operations.inputs.target_reading import read_targets
from orestat.operations.inputs.targets import Targets
from orestat.operations.simulation.choice import THROUGH_SCORES, choose_method, default_method
from orestat.operations.simulation.distributions import read_distribution_of, unit_model
from orestat.operations.simulation.domains import DomainSettings
from orestat.operations.simulation.secondary import SecondarySettings, check_simulable
from orestat.schemas.simulation.request import SimulationRequest

MAX_SAMPLES = 24
# The work of a node that a spiral and a table serve, as a share of any other's.
_SPIRAL_SHARE = 0.35


@dataclass(frozen=True)
class SimulationInputs:
    """`seconds_each` is the estimated work of one node's weights."""

    method: Method
    samples: Samples
    targets: Targets
    domain_settings: list[DomainSettings]
    models_summary: dict[str, Any]
    seconds_each: float

    def rows(self) -> tuple[Integers, list[Integers]]:
        """Each target's status, and the targets of each domain."""
        targets = self.targets
        owners = domain_numbers([each.domain for each in self.domain_settings], targets.domains)
        owners = np.zeros(targets.count, np.int8) if owners is None else owners
        status = np.where(owners < 0, Status.NO_SAMPLES_IN_DOMAIN, 0).astype(np.int8)
        if not isinstance(targets.where, Grid):
            status[np.isnan(targets.where).any(axis=0)] = Status.NO_COORDINATES
        rows = rows_by_code(np.where(status > 0, -1, owners))
        return status, [
            rows[number].astype(np.int32) for number in range(len(self.domain_settings))
        ]


def read_inputs(request: SimulationRequest, context: Context) -> SimulationInputs:
    """Check everything, without building anything the size of a grid."""
    limits = context.limits
    limits.enforce("max_realizations", request.realizations, "/realizations", "Ask for fewer")
    targets = read_targets(
        request.targets, context, request.samples, 1, recut=request.block is not None
    )
    limits.enforce("max_nodes", targets.count, "/targets", "Simulate a part of the model at a time")
    points = int(np.prod(targets.discretization))
    shapes = distinct_sizes(targets.sizes)[0].shape[1]
    limits.enforce(
        "max_support_points", 8 * shapes * points, "/targets", "Use fewer different sizes"
    )
    samples, domains = _samples_by_domain(request, targets, context)
    check_external(targets, False, context)
    secondaries = read_secondaries(request, domains, True, context)
    variables = [samples, *(each.samples for each in secondaries)]
    for each in variables:
        check_simulable(each)
    method = choose_method(request, samples, targets)
    each_search = _read_searches(request, samples, domains, secondaries, targets, context)
    stated, joint, summary = _read_models(request, domains, secondaries, context)
    models = [
        own.model.variogram() if own else unit_model(model, domain, context)
        for own, model, domain in zip(joint, stated.each, domains, strict=True)
    ]
    if request.method == "auto":
        method = default_method(method, domains, models, context)
    seconds = max(
        _seconds_each(method, variables, targets, each, stated.structures) for each in each_search
    )
    chunk_rows = int(np.clip(0.1 / seconds, 8, 8192)) // 8 * 8
    domain_settings = []
    for domain, model, searches, secondary in zip(domains, models, each_search, joint, strict=True):
        if domain.name is not None and domain.samples.is_constant and not request.distribution:
            # Whatever scores are drawn, on any support, they transform back to the one grade.
            one = Histogram.of(domain.samples.values)
            domain_settings.append(
                DomainSettings(domain, THROUGH_SCORES, model, one, one, searches, chunk_rows)
            )
            continue
        distribution = read_distribution_of(request, method, domain, model, context)
        sampled = request.distribution is None and samples.sizes is None
        histogram = read_histogram(domain.samples) if sampled else None
        domain_settings.append(
            DomainSettings(
                domain, method, model, distribution, histogram, searches, chunk_rows, secondary
            )
        )
    return SimulationInputs(method, samples, targets, domain_settings, summary, seconds)


def _read_models(
    request: SimulationRequest,
    domains: list[Domain],
    secondaries: list[Secondary],
    context: Context,
) -> tuple[Models, list[SecondarySettings | None], dict[str, Any]]:
    """The primary's variograms, each domain's secondaries, and the summary's part about both."""
    if not secondaries:
        models = read_models(request.variogram, domains, context, None)
        return models, [None] * len(domains), {"variogram": models.reported}
    joint = read_joint_models(
        request.variogram, request.coregionalization, domains, secondaries, context, of_scores=True
    )
    settings = [SecondarySettings.of(each, context) for each in joint.each]
    return joint.primary, settings, {"variogram": joint.primary.reported} | joint.summary


def _read_searches(
    request: SimulationRequest,
    samples: Samples,
    domains: list[Domain],
    secondaries: list[Secondary],
    targets: Targets,
    context: Context,
) -> list[Passes]:
    searches = read_searches(request.search, samples, domains, context, MAX_SAMPLES)
    for number, domain in enumerate(domains):
        for _, pointer in high_grades(request.search, domain):
            raise InputError(
                "invalid_request",
                "A simulation cannot restrict high grades by distance: a sample passes its grade "
                "on through the nodes beside it, and the realisations must keep the histogram. "
                "Remove `high_grade`, and use `cap` on the samples.",
                pointer,
            )
        counts = [len(domain.samples) + targets.count]
        counts += [len(each.by_domain.get(domain.name, ())) for each in secondaries]
        if not searches[number]:
            everything = sum(counts)
            remedy = '"all" means every sample and every node here. Use a moving search'
            context.limits.enforce("max_neighbours", everything, "/search", remedy)
            searches[number] = (Search(max_samples=max(counts)),)
        largest = KrigingCost(tuple(counts), 1, searches[number]).neighbours
        context.limits.enforce("max_neighbours", largest, "/search", FEWER_OF_EACH)
    return searches


def _samples_by_domain(
    request: SimulationRequest, targets: Targets, context: Context
) -> tuple[Samples, list[Domain]]:
    labels = targets.domains
    if request.samples is None:
        samples = no_samples(targets.dimensions)
        names: list[str | None] = [*labels.names] if labels else [None]
        context.limits.enforce(
            "max_domains", len(names), "/targets/domain", "Group them into fewer"
        )
        domains = [Domain(name, samples, samples.rows) for name in names]
    else:
        samples = read_samples(
            request.samples,
            context,
            domains=labels is not None,
            supports=True,
            decluster=request.distribution is None
            or is_fitted(request.variogram)
            or is_joint_fit(request),
            errors=True,
        )
        check_dimensions(samples, targets)
        check_support_points(samples, context)
        domains = split_domains(samples, labels, context)
    if not isinstance(targets.where, Grid) and domains:
        located = ~np.isnan(targets.where).any(axis=0)
        numbers = domain_numbers(domains, labels)
        owners = np.zeros(targets.count, int) if numbers is None else numbers
        present = set(np.unique(owners[located]).tolist())
        domains = [domain for number, domain in enumerate(domains) if number in present]
    if not domains:
        detail = "No target has both coordinates and a domain, so there is nothing to simulate."
        raise InputError("no_targets", f"{detail} Check the columns.", "/targets")
    return samples, domains


def _seconds_each(
    method: Method,
    variables: list[Samples],
    targets: Targets,
    searches: tuple[Search, ...],
    structures: int,
) -> float:
    most = max(each.max_samples for each in searches)
    size = most + sum(min(most, len(each)) for each in variables[1:])
    points = 1 if targets.are_points else int(np.prod(targets.discretization))
    pairs, largest = size * (size + 3) / 2, max(map(largest_support, variables))
    solving = pairs * 1e-9 * (structures + 1) + 1e-11 * size**3
    if max(points, largest) > 1:
        averaged = _fresh_share(targets) * pairs * points**2 + size * points * largest
        solving += pairs * 2e-8 + averaged * 1e-9 * (structures + 1)
    solves = 1 + method.needs_score_variance
    seconds = 1e-6 + len(variables) * searches[0].seconds_each + solves * solving
    whole_grid = isinstance(targets.where, Grid) and targets.domains is None
    plain = max(points, largest, len(variables)) == 1
    if whole_grid and plain and suits_spiral(searches[0], targets.count):
        beside_samples = min(most * len(variables[0]) / targets.count / 2, 1)
        seconds *= _SPIRAL_SHARE + (1 - _SPIRAL_SHARE) * beside_samples
    return seconds


def _fresh_share(targets: Targets) -> float:
    """The share of the averages between nodes that are not found in the memo.

    A grid repeats its lags. But along an axis whose step has no exact binary form, such as 2.1,
    round-off makes several of each.
    """
    if not isinstance(grid := targets.where, Grid):
        return 0.3
    inexact = np.any(grid.frame * grid.size * 2**10 % 1, axis=1)
    return min(0.02 * 4 ** int(inexact.sum()), 0.3)
