"""A domain's samples and targets, joined into the field that is simulated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import call
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.lognormal import Lognormal
from orestat.compute.geometry.blocks import Grid, cell_indices, coincidence
from orestat.compute.geometry.search import Search
from orestat.compute.geometry.supports import (
    Supports,
    block_shapes,
    distinct_sizes,
)
from orestat.compute.kernels.runner import side_by_side
from orestat.compute.simulation.conditioning import conditioning_values, distinct_points
from orestat.compute.simulation.grid_weights import grid_search
from orestat.compute.simulation.methods import Method, build_model
from orestat.compute.simulation.pairs import grid_pairs, scattered_pairs
from orestat.compute.simulation.path import grid_rounds
from orestat.compute.simulation.reproduction import ReproductionTargets, reproduction_targets
from orestat.compute.simulation.secondary import prepare_secondaries
from orestat.compute.simulation.sequential import SimulatedField
from orestat.compute.variogram.covariance import Covariance, covariance_of
from orestat.compute.variogram.model import Variogram
from orestat.compute.variogram.support_covariance import block_variances
from orestat.operations.inputs.domains import Domain
from orestat.operations.inputs.sample_supports import sample_supports
from orestat.operations.inputs.targets import Targets
from orestat.operations.simulation.secondary import SecondarySettings


@dataclass(frozen=True)
class DomainSettings:
    """What a domain is simulated with."""

    domain: Domain
    method: Method
    model: Variogram
    distribution: Histogram | Lognormal
    histogram: Histogram | None  # of the samples, if that is what the nodes should reproduce
    searches: tuple[Search, ...]
    chunk_rows: int
    secondary: SecondarySettings | None = None


@dataclass(frozen=True)
class DomainSimulation:
    """The targets in `rows` take the values of the field's points `sources`."""

    field: SimulatedField
    rows: Integers
    sources: Integers
    reproduction_targets: ReproductionTargets


def prepare_domain(
    number: int, settings: DomainSettings, targets: Targets, rows: Integers
) -> DomainSimulation:
    """For the targets in `rows`. One on a sample, or on an earlier target, is no node."""
    samples = settings.domain.samples
    sizes, kinds = distinct_sizes(targets.sizes_of(rows))
    shapes = block_shapes(sizes, targets.discretization, targets.frame)
    nodes = Supports(targets.centres(rows), np.broadcast_to(kinds, len(rows)), shapes)
    correlation = covariance_of(settings.model, coincidence(samples.points, nodes.centres))
    simulation = build_model(settings.method, settings.distribution, len(samples), correlation)

    def variances(model: Covariance) -> Floats:
        return block_variances(model, sizes, targets.discretization, targets.frame)

    def expectations() -> ReproductionTargets:
        most, longest = (
            int(np.clip(2**22 // shapes.counts.max() ** 2, 16, 4096)),
            settings.model.longest,
        )
        if isinstance(targets.where, Grid):
            pairs = grid_pairs(targets.where, rows, longest, most)
        else:
            pairs = scattered_pairs(nodes.centres, longest, most)
        own = variances(simulation.covariance)
        return reproduction_targets(simulation, settings.histogram, nodes, own, pairs)

    def field_and_sources() -> tuple[SimulatedField, Integers]:
        points, sources = distinct_points(sample_supports(samples), nodes)
        secondaries = None
        if given := settings.secondary:
            secondaries = prepare_secondaries(
                simulation, given.model, given.data(), settings.searches
            )
        field = SimulatedField(
            number,
            simulation,
            points,
            variances(simulation.kriged),
            variances(simulation.correlation),
            samples.values,
            *conditioning_values(simulation, samples.points, samples.values, settings.model),
            samples.holes.numbered() if samples.holes else None,
            settings.searches,
            settings.model.search_ellipsoid,
            settings.chunk_rows,
            secondaries,
        )
        if isinstance(targets.where, Grid):
            field = _on_grid(field, targets.where, rows, sources)
        return field, sources

    steps: list[Callable[[], Any]] = [field_and_sources, expectations]
    (field, sources), expected = side_by_side(call, steps)
    return DomainSimulation(field, rows, sources, expected)


def _on_grid(
    field: SimulatedField, grid: Grid, rows: Integers, sources: Integers
) -> SimulatedField:
    """The field with its nodes' rounds, and with a spiral search if it can have one."""
    known, row_of_point = len(field.known), np.empty_like(field.points.kinds)
    row_of_point[sources] = rows
    rounds, search = np.empty_like(row_of_point), None
    rounds[sources] = grid_rounds(cell_indices(rows, grid.counts))
    if field.points.all_points and not field.secondaries:
        cells, samples = (
            cell_indices(row_of_point[known:], grid.counts),
            field.points.centres[:, :known],
        )
        search = grid_search(
            field.simulation, grid, cells, samples, field.holes, field.searches[0], field.metric
        )
    return replace(field, rounds=rounds[known:], grid=search)
