"""Fills in the kriging systems of eight targets: covariances among data, and to the target.

The eight are a packet, with one target in each SIMD lane. Covariances of point data are computed
for all lanes at once. Those of blocks and composites are averaged one pair at a time, and cached,
since neighbouring targets and regular blocks need the same averages again and again.
"""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.search import Neighbours
from orestat.compute.geometry.supports import HAS_NUGGET, WEIGHT, Supports
from orestat.compute.kernels.cancelling import stop_flag
from orestat.compute.kernels.jit import inlined, inner
from orestat.compute.kernels.lanes import LANES, if_below, lane_rows, load, store, tag_of
from orestat.compute.kriging.cholesky import row_start
from orestat.compute.variogram.covariance import (
    Covariance,
    add_covariances,
    covariances,
    place_point,
)
from orestat.compute.variogram.support_covariance import mean_covariance, shape_of

_MEMO_BITS = 17


class KrigingSystems(NamedTuple):
    """Targets, and the data that each is to be kriged from."""

    model: Covariance
    data: Supports
    targets: Supports
    neighbours: Neighbours
    point_data: bool


class Packet(NamedTuple):
    """Working arrays for the kriging systems of eight targets.

    Coordinates are relative to the target, so that large northings lose no precision. `counts` is
    the number of data in each lane. `placed` and `row` are scratch space for covariances.
    """

    members: Integers  # the target in each lane
    counts: Floats
    lags: Floats  # (places, 3, LANES): where each datum is
    placed: Floats
    row: Floats
    kinds: Integers  # the shape of each lane's target, whose points are in `points`
    points: Floats  # (points, 5, LANES)
    memo: Floats  # (slots, 5): a pair of shapes, the lag between them, and C̄
    stop: Flags  # the `stop_flag`


def new_packet(systems: KrigingSystems) -> Packet:
    """A packet whose arrays are large enough for any eight of the targets in `systems`."""
    places = systems.neighbours.rows.shape[1]
    points = int(systems.targets.shapes.counts.max())
    width = max(places, points // LANES + 1, int(systems.data.shapes.counts.max()) // LANES + 1)
    return Packet(
        np.zeros(LANES, np.int64),
        lane_rows(1),
        lane_rows(places, 3),
        lane_rows(len(systems.model.shapes), width, 3),
        lane_rows(width),
        np.full(LANES, -1),
        lane_rows(points, 5),
        np.zeros((1 if systems.point_data else 2**_MEMO_BITS, 5)),
        stop_flag(),
    )


@inner
def gather(systems: KrigingSystems, packet: Packet, first: int) -> int:
    """Load eight targets and their data into `packet`, and return the most data that any has.

    first: the row of the first target. If fewer than eight are left, the last is repeated.
    """
    rows, counts = systems.neighbours
    centres, where, size = systems.data.centres, systems.targets.centres, 0
    for index in range(LANES):
        target = packet.members[index] = min(first + index, len(counts) - 1)
        packet.counts[0, index] = counts[target]
        size = max(size, counts[target])
    for index in range(LANES):
        own = np.uintp(packet.members[index])
        x, y, z = where[0, own], where[1, own], where[2, own]
        for place in range(size):
            datum = np.uintp(rows[own, place])
            packet.lags[place, 0, index] = centres[0, datum] - x
            packet.lags[place, 1, index] = centres[1, datum] - y
            packet.lags[place, 2, index] = centres[2, datum] - z
    if systems.point_data:
        for place in range(size):
            x, y, z = point_at(packet.lags, 3 * place)
            place_point(systems.model.metrics, packet.placed, place, x, y, z)
    return size


@inlined
def point_at(rows: Floats, at: int) -> tuple[float, float, float]:
    """x, y and z in each lane, from three `rows` that start `at` this one."""
    return load(rows, at), load(rows, at + 1), load(rows, at + 2)


@inner
def cached_covariance(
    model: Covariance,
    packet: Packet,
    one: Supports,
    row: int,
    other: Supports,
    other_row: int,
    side: int,
) -> float:
    """C̄ between two supports. `side` is 1 if the other is a datum, and −1 if it is a target."""
    dx = other.centres[0, other_row] - one.centres[0, row]
    dy = other.centres[1, other_row] - one.centres[1, row]
    dz = other.centres[2, other_row] - one.centres[2, row]
    kind, other_kind = one.kinds[row], other.kinds[other_row]
    pair = float(side * (1 + kind * len(other.shapes.counts) + other_kind))
    hashed = tag_of(dx * 0.7390851332 + dy * 1.6180339887 + dz * 2.7182818285 + pair * 0.5772, -1)
    slot = packet.memo[hashed * 0x2545F4914F6CDD1D >> 40 & len(packet.memo) - 1]
    if not (slot[0] == pair and slot[1] == dx and slot[2] == dy and slot[3] == dz):
        slot[0], slot[1], slot[2], slot[3] = pair, dx, dy, dz
        shapes = shape_of(one.shapes, kind), shape_of(other.shapes, other_kind)
        slot[4] = mean_covariance(
            model, *shapes, (dx, dy, dz), packet.placed, packet.row, packet.stop
        )
    return slot[4]  # type: ignore[no-any-return]


@inner
def among_points(model: Covariance, packet: Packet, size: int, matrix: Floats) -> None:
    """Write C, the covariances among each target's point data, in the units of the sill.

    packet, size: the targets that `gather` loaded, and the number that it returned.
    matrix: receives the lower triangle, row after row, as (size·(size + 1)/2, LANES).
    """
    for place in range(size):
        start = row_start(place)
        covariances(model, packet.placed, place, point_at(packet.lags, 3 * place), matrix, start)
        store(matrix, start + place, model.sill)


@inner
def among_supports(systems: KrigingSystems, packet: Packet, size: int, matrix: Floats) -> None:
    """As `among_points`, for data that include blocks or composites."""
    model, data = systems.model, systems.data
    for index in range(LANES):
        rows = systems.neighbours.rows[packet.members[index]]
        for place in range(size):
            for other in range(place + 1):
                low, high = min(rows[place], rows[other]), max(rows[place], rows[other])
                matrix[row_start(place) + other, index] = cached_covariance(
                    model, packet, data, low, data, high, 1
                )


@inner
def gather_points(targets: Supports, packet: Packet) -> int:
    """Put each target's own points in its lane, unless they are there already."""
    most = 0
    for index in range(LANES):
        kind = targets.kinds[packet.members[index]]
        points, start, count = shape_of(targets.shapes, kind)
        most = max(most, count)
        if packet.kinds[index] != kind:
            packet.kinds[index] = kind
            for point in range(len(packet.points)):
                for field in range(5):
                    value = points[field, start + point] if point < count else 0.0
                    packet.points[point, field, index] = value
    return most


@inner
def points_to_target(systems: KrigingSystems, packet: Packet, size: int, out: Floats) -> None:
    """Write c, the mean covariance of each point datum with its target, in the units of the sill.

    packet, size: the targets that `gather` loaded, and the number that it returned.
    out: receives them, as (size, LANES).
    """
    model, points = systems.model, gather_points(systems.targets, packet)
    nugget = model.nugget * load(packet.points, HAS_NUGGET)
    for place in range(size):
        x, y, z = point_at(packet.lags, 3 * place)
        store(out, place, if_below(x * x + y * y + z * z, model.coincidence**2, nugget, 0.0))
    for point in range(points):
        if packet.stop[0]:
            break
        at, share = point_at(packet.points, 5 * point), load(packet.points, 5 * point + WEIGHT)
        add_covariances(model, packet.placed, size, at, share, packet.row, out)


@inner
def supports_to_target(systems: KrigingSystems, packet: Packet, size: int, out: Floats) -> None:
    """As `points_to_target`, for data that include blocks or composites."""
    for index in range(LANES):
        target = packet.members[index]
        for place in range(size):
            datum = systems.neighbours.rows[target, place]
            out[place, index] = cached_covariance(
                systems.model, packet, systems.data, datum, systems.targets, target, -1
            )
