"""The one kriging solver: from targets and their neighbours to weights.

Where a kernel's `details` may be None, it is compiled twice. None stands for the usual case: exact
point data of one variable, under a model with a sill. That version leaves out the code for all the
others, so it is ready much sooner on a first start.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.geometry.search import Neighbours
from orestat.compute.geometry.supports import Supports
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.jit import inlined, kernel
from orestat.compute.kernels.lanes import (
    LANES,
    any_below,
    lane,
    lane_rows,
    load,
    minimum,
    splat,
    store,
)
from orestat.compute.kernels.runner import spans
from orestat.compute.kriging.assembly import (
    KrigingSystems,
    Packet,
    among_points,
    among_supports,
    gather,
    new_packet,
    points_to_target,
    supports_to_target,
)
from orestat.compute.kriging.cholesky import REDUNDANT, backward, factorise, forward, row_start
from orestat.compute.kriging.constraints import (
    Constraints,
    constrain,
    drift_terms,
    further_terms,
    term_count,
)
from orestat.compute.kriging.cross_assembly import (
    VariablePlaces,
    among_variables,
    gather_variables,
    is_variable,
    new_places,
    variables_to_target,
)
from orestat.compute.kriging.details import NO_DETAILS, Details
from orestat.compute.kriging.increments import (
    GAPS,
    KAPPA,
    REDUNDANT_INCREMENT,
    RIDGE_OF_KAPPA,
    column_to_increments,
    from_increments,
    matrix_to_increments,
)
from orestat.compute.variogram.covariance import Covariance

# The nugget, as a share of the sill, that the data of an ill-conditioned system are given.
RIDGE = 1e-4


class Weights(NamedTuple):
    """The weights, (targets, places), and for each target what follows from them."""

    weights: Floats
    estimate_variance: Floats  # wᵀCw, the variance of the estimate
    target_covariance: Floats  # wᵀc, its covariance with the target
    negative: Floats  # the sum of the primary's negative weights
    status: Floats
    ill_conditioned: Floats


class Workspace(NamedTuple):
    """Scratch space for one packet's right-hand sides."""

    u: Floats
    basis: Floats
    variance: Floats
    where: VariablePlaces
    origin: Floats  # for a model with no sill: see `increments`


@inlined
def _gather(
    systems: KrigingSystems,
    packet: Packet,
    details: Details | None,
    first: int,
    where: VariablePlaces,
) -> int:
    size = gather(systems, packet, first)
    if details is not None and len(details.variables):
        gather_variables(systems, packet, details.variables, size, where)
    return size


@inlined
def _fill_matrix(
    systems: KrigingSystems,
    packet: Packet,
    details: Details | None,
    size: int,
    workspace: Workspace,
    matrix: Floats,
) -> None:
    """C, with each datum's error variance added to its own variance; or C′, if there is no sill."""
    if details is None:
        among_points(systems.model, packet, size, matrix)
        return
    if len(details.variables):
        among_variables(systems, packet, details.cross, size, workspace.where, matrix)
    elif systems.point_data:
        among_points(systems.model, packet, size, matrix)
    else:
        among_supports(systems, packet, size, matrix)
    for index in range(LANES if len(details.errors) else 0):
        rows = systems.neighbours.rows[packet.members[index]]
        for place in range(size):
            matrix[row_start(place) + place, index] += details.errors[rows[place]]
    if not systems.model.has_sill:
        matrix_to_increments(matrix, size, load(packet.counts, 0), workspace.origin)


@inlined
def _fill_column(
    systems: KrigingSystems, packet: Packet, details: Details | None, size: int, space: Workspace
) -> None:
    """Write c to the workspace's `u`."""
    if details is not None and len(details.variables):
        variables_to_target(systems, packet, details.cross, size, space.where, space.u)
    elif details is not None and not systems.point_data:
        supports_to_target(systems, packet, size, space.u)
    else:
        points_to_target(systems, packet, size, space.u)


@inlined
def _finish_weights(
    systems: KrigingSystems,
    packet: Packet,
    details: Details | None,
    size: int,
    factor: Floats,
    rules: Constraints,
    variances: Floats,
    workspace: Workspace,
    out: Weights,
) -> None:
    """Finish a packet whose factor is known."""
    _fill_column(systems, packet, details, size, workspace)
    for index in range(LANES):
        workspace.variance[0, index] = variances[packet.members[index]]
    first = load(workspace.u, 0)
    if details is not None and not systems.model.has_sill:
        column_to_increments(workspace.u, size, workspace.origin)
    forward(factor, size, workspace.u, 0)
    drift_terms(systems, packet, rules.terms, size, workspace.basis)
    if details is not None and len(workspace.basis) > len(rules.terms):
        further_terms(systems, packet, rules, details, size, workspace.where, workspace.basis)
    estimate_variance, target_covariance, status = constrain(
        factor, size, workspace.basis, rules, load(workspace.variance, 0), workspace.u
    )
    backward(factor, size, workspace.u)
    if details is not None and not systems.model.has_sill:
        estimate_variance, target_covariance = from_increments(
            workspace.u, size, workspace.origin, first, estimate_variance, target_covariance
        )
    negative = splat(0.0)
    for place in range(size):
        weight = minimum(load(workspace.u, place), 0.0)
        if details is not None and len(details.variables):
            weight *= is_variable(workspace.where, place, 0)
        negative += weight
    for index in range(LANES):
        target = np.uintp(packet.members[index])
        for place in range(out.weights.shape[1]):
            out.weights[target, place] = workspace.u[place, index] if place < size else 0.0
        out.estimate_variance[target], out.target_covariance[target] = (
            lane(estimate_variance, index),
            lane(target_covariance, index),
        )
        out.negative[target], out.status[target] = lane(negative, index), lane(status, index)


@kernel
def _solve_each(
    systems: KrigingSystems,
    packet: Packet,
    details: Details | None,
    matrix: Floats,
    ridge: float,
    rules: Constraints,
    variances: Floats,
    workspace: Workspace,
    out: Weights,
) -> None:
    least = REDUNDANT if systems.model.has_sill else REDUNDANT_INCREMENT
    for first in range(0, len(variances), LANES):
        if packet.stop[0]:
            return
        size = _gather(systems, packet, details, first, workspace.where)
        redundant = splat(0.0)
        for attempt in range(2):  # the second is for lanes that were redundant, with the ridge
            _fill_matrix(systems, packet, details, size, workspace, matrix)
            nugget = splat(ridge * systems.model.sill)
            if not systems.model.has_sill:
                nugget = RIDGE_OF_KAPPA * load(workspace.origin, KAPPA)
            for place in range(size if attempt else 0):
                diagonal = row_start(place) + place
                store(matrix, diagonal, load(matrix, diagonal) + nugget * redundant)
            found = factorise(matrix, size, load(packet.counts, 0), least)
            redundant = redundant if attempt else found
            if not (ridge and any_below(0.0, redundant)):
                break
        _finish_weights(systems, packet, details, size, matrix, rules, variances, workspace, out)
        for index in range(LANES):
            out.ill_conditioned[packet.members[index]] = lane(redundant, index)


@kernel
def _solve_shared(
    systems: KrigingSystems,
    packet: Packet,
    details: Details,
    factor: Floats,
    rules: Constraints,
    variances: Floats,
    workspace: Workspace,
    out: Weights,
) -> None:
    for first in range(0, len(variances), LANES):
        if packet.stop[0]:
            return
        size = _gather(systems, packet, details, first, workspace.where)
        _finish_weights(systems, packet, details, size, factor, rules, variances, workspace, out)


@kernel
def _covariances(
    systems: KrigingSystems, packet: Packet, details: Details, workspace: Workspace, out: Floats
) -> None:
    for first in range(0, len(out), LANES):
        if packet.stop[0]:
            return
        size = _gather(systems, packet, details, first, workspace.where)
        _fill_column(systems, packet, details, size, workspace)
        for index in range(LANES):
            for place in range(size):
                out[packet.members[index], place] = workspace.u[place, index]


@kernel
def _weighted_sums(neighbours: Neighbours, weights: Floats, values: Floats, out: Floats) -> None:
    for variable in range(len(values)):
        for target in range(len(weights)):
            result = 0.0
            for place in range(neighbours.counts[target]):
                datum = np.uintp(neighbours.rows[target, place])
                result += weights[target, place] * values[variable, datum]
            out[variable, target] = result


def weighted_sums(neighbours: Neighbours, weights: Floats, values: Floats) -> Floats:
    """Σwᵢzᵢ over each target's `neighbours`, as (variables, targets), in the units of `values`.

    weights: w, (targets, places), in the order of the neighbours.
    values: z, (variables, data).
    """
    out = np.empty((len(values), len(weights)))
    _weighted_sums(neighbours, weights, values, out)
    return out


def all_data(data: int, targets: int) -> Neighbours:
    """The neighbours of a number of `targets` that each use all of a number of `data`."""
    rows = np.tile(np.arange(data, dtype=np.int32), (targets, 1))
    return Neighbours(rows, np.full(targets, data, np.int32))


def _new_workspace(systems: KrigingSystems, details: Details, terms: int) -> Workspace:
    places = systems.neighbours.rows.shape[1]
    where, origin = new_places(systems, details), lane_rows(GAPS + places)
    return Workspace(lane_rows(places), lane_rows(terms, places + 1), lane_rows(1), where, origin)


def covariances_to(
    model: Covariance, data: Supports, targets: Supports, details: Details = NO_DETAILS
) -> Floats:
    """The mean covariance of each target with each datum, (targets, data), in the sill's units."""
    count = len(data.kinds)
    out = np.empty((len(targets.kinds), count))
    for rows in spans(len(out), 256):
        some = targets.take(np.arange(rows.start, rows.stop))
        systems = KrigingSystems(
            model, data, some, all_data(count, len(some.kinds)), data.all_points
        )
        workspace = _new_workspace(systems, details, 0)
        _covariances(systems, new_packet(systems), details, workspace, out[rows])
        checkpoint()
    return out


@dataclass(frozen=True)
class SharedFactor:
    """The factor of the covariances of all the data, whole and as the kernels read it."""

    lower: Floats
    packed: Floats
    ill_conditioned: bool
    origin: Floats | None = None  # for a model with no sill: see `increments`


def solve(
    systems: KrigingSystems,
    rules: Constraints,
    variances: Floats,
    shared: SharedFactor | None = None,
    ridge: float = RIDGE,
    details: Details = NO_DETAILS,
) -> Weights:
    """The kriging weights w of each target, with the variances that follow from them.

        minimise  C̄(A,A) − 2wᵀc + wᵀCw,  subject to `rules`

    C holds the covariances among a target's data, and c theirs with the target A.

    systems: the model, the targets and their neighbours.
    variances: each target's own variance C̄(A,A), (targets,), in the units of the sill.
    shared: the result of `factor_all`, if every target uses all the data.
    ridge: the nugget, as a share of the sill, with which an ill-conditioned system is solved again.
        If it is 0, redundant data get no weight instead. It is not used with `shared`.
    details: the data's variables, for cokriging; their errors; and an external drift's values.
    """
    count, places = systems.neighbours.rows.shape
    out = Weights(np.empty((count, places)), *np.empty((5, count)))
    workspace = _new_workspace(systems, details, term_count(rules, details))
    packet = new_packet(systems)
    if shared is None:
        matrix = lane_rows(places * (places + 1) // 2)
        plain = systems.point_data and systems.model.has_sill and not details.apply
        given = None if plain else details
        _solve_each(systems, packet, given, matrix, float(ridge), rules, variances, workspace, out)
    else:
        if shared.origin is not None:
            workspace.origin[:] = shared.origin[:, None]
        _solve_shared(systems, packet, details, shared.packed, rules, variances, workspace, out)
        out.ill_conditioned[:] = shared.ill_conditioned
    checkpoint()
    return out
