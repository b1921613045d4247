"""The exact k nearest points, for eight neighbouring targets in one walk of the tree.

The eight targets are a packet, with one in each SIMD lane. All coordinates here have been divided
by the search's ranges, so distances have no units, and are 1 on the search ellipsoid.
"""

from typing import Any, NamedTuple

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.quotas import (
    QuotaCounts,
    Quotas,
    release,
    room_for_point,
    room_in_node,
    take,
)
from orestat.compute.geometry.ranking import AT_ONCE, merge_four
from orestat.compute.geometry.tree import Tree
from orestat.compute.kernels.jit import inlined, inner, kernel
from orestat.compute.kernels.lanes import (
    LANES,
    Lanes,
    any_below,
    if_below,
    lane,
    load,
    maximum,
    minimum,
    splat,
    store,
    tag,
    tag_of,
)

# Added to each squared distance. Without it, putting a row number into the low bits of 0 would make
# a subnormal number, on which arithmetic is slow.
NEAR_ZERO = 1e-250
# A packet's rows are x, y and z; two from SKIP, the range of marks to leave out; and LAST_KEY, the
# key of the furthest point that has been considered so far.
SKIP, LAST_KEY, PACKET_ROWS = 3, 5, 6


class Query(NamedTuple):
    """Targets, to be taken in an `order` that keeps neighbours together.

    A point is left out if its mark is from `skip[0]` up to `skip[1]`, or its squared distance is
    over `reach`. Points are ranked by a key that is the squared distance with the row in its
    lowest bits (`mask`), so ties go to the earlier row. `stop` is the `stop_flag`.
    """

    targets: Floats
    skip: Integers
    order: Integers
    reach: float
    mask: int
    stop: Flags


class SearchWorkspace(NamedTuple):
    """Scratch arrays for one packet: its targets, their sorted keys, the keys that are `waiting`
    to be sorted in, and the nodes to visit."""

    packet: Floats
    best: Floats
    waiting: Floats
    stack: Integers
    bounds: Floats


@inlined
def _box_key(boxes: Floats, node: int, x: Lanes, y: Lanes, z: Lanes, mask: int) -> Lanes:
    """A key that none of the node's points can be below."""
    dx = minimum(maximum(x, boxes[node, 0]), boxes[node, 3]) - x
    dy = minimum(maximum(y, boxes[node, 1]), boxes[node, 4]) - y
    dz = minimum(maximum(z, boxes[node, 2]), boxes[node, 5]) - z
    return tag(dx * dx + NEAR_ZERO + dy * dy + dz * dz, 0, mask)


@inner
def _walk_tree(
    tree: Tree, scratch: SearchWorkspace, wanted: int, mask: int, quotas: Quotas | None, tally: Any
) -> None:
    """Fill `best` with the keys of the `wanted` nearest points that no quota rules out."""
    packet, best, waiting, stack, bounds = scratch
    x, y, z = load(packet, 0), load(packet, 1), load(packet, 2)
    skip_from, skip_to, last_key = (
        load(packet, SKIP),
        load(packet, SKIP + 1),
        load(packet, LAST_KEY),
    )
    held, count, depth, skips = 0, 0, 1, any_below(skip_from, skip_to)
    worst = load(best, wanted - 1)
    stack[0] = 0
    store(bounds, 0, 0.0)
    while depth:
        depth -= 1
        node, bound = np.uintp(stack[np.uintp(depth)]), load(bounds, depth)
        if quotas is not None and any_below(bound, worst):
            bound = if_below(
                0.0, room_in_node(tree, quotas, tally, int(node), x, y, z), bound, np.inf
            )
        if not any_below(bound, worst):
            continue
        child = tree.nodes[node, 2]
        if child:
            left = _box_key(tree.boxes, child, x, y, z, mask)
            right = _box_key(tree.boxes, child + 1, x, y, z, mask)
            left_first = int(lane(left, LANES // 2) <= lane(right, LANES // 2))
            stack[depth + left_first], stack[depth + 1 - left_first] = child, child + 1
            store(bounds, depth + left_first, left)
            store(bounds, depth + 1 - left_first, right)
            depth += 2
            continue
        start, stop, kept = np.uintp(tree.nodes[node, 0]), np.uintp(tree.nodes[node, 1]), 0
        for point in range(start, stop):
            dx, dy = tree.points[0, point] - x, tree.points[1, point] - y
            dz = tree.points[2, point] - z
            key = tag(dx * dx + NEAR_ZERO + dy * dy + dz * dz, tree.rows[point], mask)
            if skips:
                mark = tree.marks[point]
                key = if_below(mark, skip_from, key, if_below(mark, skip_to, np.inf, key))
            if quotas is not None and any_below(key, worst):
                room = if_below(
                    last_key, key, room_for_point(quotas, tally, point, dx, dy, dz), 0.0
                )
                key = if_below(0.0, room, key, np.inf)
            store(waiting, AT_ONCE + np.intp(point - start), key)
            kept |= any_below(key, worst) << np.intp(point - start)
        # Every key is moved, and the next overwrites one that no lane wants. Done in the loop
        # above, each point's loads would wait until the last point's place was known.
        for place in range(np.intp(stop - start)):
            store(waiting, count, load(waiting, AT_ONCE + place))
            count += kept >> place & 1
        while count >= AT_ONCE:
            count, held = count - AT_ONCE, min(held + AT_ONCE, len(best))
            merge_four(best, held, waiting, count)
        worst = load(best, wanted - 1)
    for place in range(count, AT_ONCE):
        store(waiting, place, np.inf)
    merge_four(best, len(best), waiting, 0)


@inlined
def _load_targets(query: Query, first: int, packet: Floats) -> int:
    """Put eight targets from `first` into the lanes, and return how many there really are.

    If fewer than eight are left, the last is repeated.
    """
    for index in range(LANES):
        target = query.order[min(first + index, len(query.order) - 1)]
        for axis in range(3):
            packet[axis, index] = query.targets[axis, target]
        packet[SKIP, index], packet[SKIP + 1, index] = query.skip[0, target], query.skip[1, target]
    return min(LANES, len(query.order) - first)


@kernel
def nearest(
    tree: Tree, query: Query, scratch: SearchWorkspace, rows: Integers, counts: Integers
) -> None:
    """Find each target's nearest points, and write them to `rows` and `counts`.

    tree, query: the points to search, and the targets.
    scratch: working arrays.
    rows: receives the points' rows, (targets, places), nearest first, with 0 in unused places.
    counts: receives the number found for each target, (targets,).
    """
    best, mask, places = scratch.best, query.mask, rows.shape[1]
    out_of_reach = lane(tag(splat(query.reach), mask, mask), 0)
    for first in range(0, len(query.order), LANES):
        if query.stop[0]:
            return
        members = _load_targets(query, first, scratch.packet)
        for place in range(len(best)):
            store(best, place, out_of_reach)
        _walk_tree(tree, scratch, places, mask, None, None)
        for index in range(members):
            target, found = np.uintp(query.order[first + index]), 0
            for place in range(places):
                inside = best[place, index] < out_of_reach
                rows[target, place] = tag_of(best[place, index], mask) if inside else 0
                found += inside
            counts[target] = found


@kernel
def nearest_within_quotas(
    tree: Tree,
    query: Query,
    scratch: SearchWorkspace,
    quotas: Quotas,
    tally: QuotaCounts,
    rows: Integers,
    counts: Integers,
) -> None:
    """As `nearest`, but passing over points whose octant, hole or composite is already full.

    The search goes in rounds. Each finds the next few points that no limit ruled out when it began,
    and accepts or rejects them in order of distance. Later rounds skip every branch of the tree
    that lies wholly in full octants or in a full hole.

    quotas, tally: the limits, and the counts against them. `tally.groups` must start as zeros.
    rows, counts: as in `nearest`, but `rows` receives each point's datum. Both must start as zeros.
    """
    packet, best, mask, places = scratch.packet, scratch.best, query.mask, rows.shape[1]
    out_of_reach = lane(tag(splat(query.reach), mask, mask), 0)
    for first in range(0, len(query.order), LANES):
        if query.stop[0]:
            return
        members = _load_targets(query, first, packet)
        for octant in range(8):
            store(tally.octants, octant, quotas.per_octant)
        for index in range(LANES):
            packet[LAST_KEY, index] = 0.0 if index < members else out_of_reach
        while any_below(load(packet, LAST_KEY), out_of_reach):
            for place in range(len(best)):
                store(
                    best, place, if_below(load(packet, LAST_KEY), out_of_reach, out_of_reach, 0.0)
                )
            _walk_tree(tree, scratch, len(best), mask, quotas, tally)
            for index in range(members):
                target, last_key = query.order[first + index], packet[LAST_KEY, index]
                found = counts[target]
                for place in range(len(best) if last_key < out_of_reach else 0):
                    last_key = best[place, index] if found < places else out_of_reach
                    if last_key >= out_of_reach:
                        break
                    rows[target, found] = tag_of(last_key, mask)
                    found += take(tree, quotas, tally, packet, index, rows[target, found])
                counts[target], packet[LAST_KEY, index] = (
                    found,
                    last_key if found < places else out_of_reach,
                )
        for index in range(members):
            target = query.order[first + index]
            for place in range(places):
                row = rows[target, place]
                release(quotas, tally, index, row)
                rows[target, place] = quotas.data[row] if place < counts[target] else 0
