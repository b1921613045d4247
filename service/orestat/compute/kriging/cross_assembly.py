"""Fills in cokriging systems, whose covariances depend on which variables the data measure.

A target's data are in order of variable. The eight targets of a packet may have different numbers
of each, so a place may hold different variables in different lanes. Each variable therefore has a
span of the places at which any lane holds it. Covariances are computed over whole spans, and kept
only in the lanes that they belong to.
"""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.supports import HAS_NUGGET, WEIGHT
from orestat.compute.kernels.jit import inlined, inner
from orestat.compute.kernels.lanes import (
    LANES,
    Lanes,
    any_below,
    if_below,
    lane_rows,
    load,
    splat,
    store,
)
from orestat.compute.kriging.assembly import (
    KrigingSystems,
    Packet,
    cached_covariance,
    gather_points,
    point_at,
)
from orestat.compute.kriging.cholesky import row_start
from orestat.compute.kriging.details import Details
from orestat.compute.variogram.coregionalization import CrossCovariances
from orestat.compute.variogram.covariance import Covariance, covariances, place_point


class VariablePlaces(NamedTuple):
    """Where each variable is among a packet's data."""

    variables: Floats  # (places, LANES)
    spans: Integers  # (variables, 2): the first place of each, and the one after its last
    placed: Floats  # (variables, structures, places, 3, LANES): each span, as `place_point` has it


def new_places(systems: KrigingSystems, details: Details) -> VariablePlaces:
    """Arrays that are large enough for any packet of the `systems`."""
    count = len(details.cross.nuggets)
    places = systems.neighbours.rows.shape[1] if len(details.variables) else 0
    placed = lane_rows(count, len(systems.model.shapes), places, 3)
    return VariablePlaces(lane_rows(places), np.zeros((count, 2), np.int64), placed)


@inner
def gather_variables(
    systems: KrigingSystems, packet: Packet, variables: Floats, size: int, where: VariablePlaces
) -> None:
    """Fill `where` for the targets that `gather` loaded, given each datum's variable."""
    spans, last = where.spans, len(where.spans) - 1
    for variable in range(len(spans)):
        spans[variable, 0], spans[variable, 1] = size, 0
    for index in range(LANES):
        target = packet.members[index]
        for place in range(size):
            # An unused place gets no weight, but its covariances must still be finite.
            used = place < systems.neighbours.counts[target]
            variable = int(variables[systems.neighbours.rows[target, place]]) if used else last
            where.variables[place, index] = variable
            spans[variable, 0] = min(spans[variable, 0], place)
            spans[variable, 1] = max(spans[variable, 1], place + 1)
    for variable in range(len(spans) if systems.point_data else 0):
        placed, first = where.placed[variable], spans[variable, 0]
        for place in range(first, spans[variable, 1]):
            x, y, z = point_at(packet.lags, 3 * place)
            place_point(systems.model.metrics, placed, place - first, x, y, z)


@inlined
def is_variable(where: VariablePlaces, place: int, variable: int) -> Lanes:
    """1 in each lane whose datum at `place` measures `variable`, and 0 in the others."""
    gap = load(where.variables, place) - float(variable)
    return if_below(gap * gap, 0.5, 1.0, 0.0)


@inlined
def _pair(model: Covariance, cross: CrossCovariances, u: int, v: int) -> Covariance:
    """The covariance of variable u with variable v."""
    return Covariance(
        model.shapes,
        cross.sills[u, v],
        model.metrics,
        cross.series[u, v],
        cross.nuggets[u, v],
        model.sill,
        model.coincidence,
        model.constants,
        model.has_sill,
    )


@inner
def _to_span(
    model: Covariance,
    packet: Packet,
    placed: Floats,
    span: tuple[int, int],
    point: tuple[Lanes, Lanes, Lanes],
    nugget: Lanes,
) -> None:
    """Write to `packet.row` the covariances of a point with the data in a `span` of places. Those
    at its own location share the `nugget` with it."""
    first, count = span[0], span[1] - span[0]
    covariances(model, placed, count, point, packet.row, 0)
    for n in range(count if any_below(0.0, nugget * nugget) else 0):
        x, y, z = point_at(packet.lags, 3 * (first + n))
        x, y, z = x - point[0], y - point[1], z - point[2]
        shared = if_below(x * x + y * y + z * z, model.coincidence**2, nugget, 0.0)
        store(packet.row, n, load(packet.row, n) + shared)


@inner
def among_variables(
    systems: KrigingSystems,
    packet: Packet,
    cross: CrossCovariances,
    size: int,
    where: VariablePlaces,
    matrix: Floats,
) -> None:
    """As `among_points`, for data of several variables."""
    model, data, spans = systems.model, systems.data, where.spans
    if not systems.point_data:
        for index in range(LANES):
            target = packet.members[index]
            rows, count = systems.neighbours.rows[target], systems.neighbours.counts[target]
            for place in range(size):
                for other in range(place + 1):
                    value = 0.0
                    if place < count:
                        u, v = (
                            int(where.variables[place, index]),
                            int(where.variables[other, index]),
                        )
                        low, high = min(rows[place], rows[other]), max(rows[place], rows[other])
                        pair = _pair(model, cross, u, v)
                        value = cached_covariance(pair, packet, data, low, data, high, 1)
                    matrix[row_start(place) + other, index] = value
        return
    for u in range(len(spans)):
        for v in range(len(spans)):
            pair, placed, first = _pair(model, cross, u, v), where.placed[v], spans[v, 0]
            nugget = splat(pair.nugget if u != v else 0.0)
            for place in range(max(spans[u, 0], first + 1), spans[u, 1]):
                stop, start = min(spans[v, 1], place), row_start(place)
                point = point_at(packet.lags, 3 * place)
                _to_span(pair, packet, placed, (first, stop), point, nugget)
                own = is_variable(where, place, u)
                for other in range(first, stop):
                    new, old = load(packet.row, other - first), load(matrix, start + other)
                    wanted = own * is_variable(where, other, v)
                    store(matrix, start + other, if_below(0.5, wanted, new, old))
    for place in range(size):
        store(matrix, row_start(place) + place, model.sill)


@inner
def variables_to_target(
    systems: KrigingSystems,
    packet: Packet,
    cross: CrossCovariances,
    size: int,
    where: VariablePlaces,
    out: Floats,
) -> None:
    """As `points_to_target`, for data of several variables."""
    for place in range(size):
        store(out, place, 0.0)
    if not systems.point_data:
        for index in range(LANES):
            target = packet.members[index]
            for place in range(systems.neighbours.counts[target]):
                datum = systems.neighbours.rows[target, place]
                pair = _pair(systems.model, cross, 0, int(where.variables[place, index]))
                out[place, index] = cached_covariance(
                    pair, packet, systems.data, datum, systems.targets, target, -1
                )
        return
    points = gather_points(systems.targets, packet)
    for v in range(len(where.spans)):
        pair, placed = _pair(systems.model, cross, 0, v), where.placed[v]
        first, stop = where.spans[v, 0], where.spans[v, 1]
        for point in range(points):
            if packet.stop[0]:
                return
            nugget = pair.nugget * load(packet.points, 5 * point + HAS_NUGGET)
            _to_span(
                pair, packet, placed, (first, stop), point_at(packet.points, 5 * point), nugget
            )
            share = load(packet.points, 5 * point + WEIGHT)
            for place in range(first, stop):
                part = share * is_variable(where, place, v) * load(packet.row, place - first)
                store(out, place, load(out, place) + part)
