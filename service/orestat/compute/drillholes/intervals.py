"""Lengths of core, each from one depth to another in a hole."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers, enumerated

# Depths closer than this, in length units, differ only by rounding.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Intervals:
    """Each one's hole, and its depths along that hole in length units."""

    holes: Integers
    starts: Floats
    ends: Floats

    def __len__(self) -> int:
        return len(self.holes)

    @property
    def lengths(self) -> Floats:
        return self.ends - self.starts

    @property
    def middles(self) -> Floats:
        return (self.starts + self.ends) / 2

    def take(self, rows: Integers | Flags) -> "Intervals":
        return Intervals(self.holes[rows], self.starts[rows], self.ends[rows])

    def holding(self, holes: Integers, depths: Floats) -> Flags:
        """Which of these hold one of some depths. They must be sorted, and must not overlap."""
        span = 1 + max(self.ends.max(initial=0), depths.max(initial=0))
        at = np.searchsorted(self.holes * span + self.starts, holes * span + depths, "right") - 1
        found = np.zeros(len(self), bool)
        inside = (self.holes[at] == holes) & (self.starts[at] <= depths) & (depths < self.ends[at])
        found[at[inside]] = True
        return found

    def deepest(self, holes: int) -> Floats:
        """The greatest depth in each of so many holes; 0 where there is no interval."""
        depths = np.zeros(holes)
        np.maximum.at(depths, self.holes, self.ends)
        return depths


@dataclass(frozen=True)
class Coverage:
    """Which pieces some intervals cover: interval i has those from `firsts[i]` to `stops[i]`."""

    firsts: Integers
    stops: Integers

    @property
    def size(self) -> int:
        """How many pairs there are."""
        return int((self.stops - self.firsts).sum())

    def pairs(self) -> tuple[Integers, Integers]:
        """Each interval with each piece that it covers, in order of interval."""
        intervals, places = enumerated(self.stops - self.firsts)
        return intervals, self.firsts[intervals] + places

    def counts(self, pieces: int) -> Integers:
        """For each piece, how many intervals cover it."""
        begun, ended = (np.bincount(ends, minlength=pieces) for ends in (self.firsts, self.stops))
        return np.cumsum(begun - ended)

    def first_over(self, pieces: int) -> Integers:
        """For each piece, the first interval that covers it, or −1."""
        intervals, covered = self.pairs()
        first = np.full(pieces, len(self.firsts))
        np.minimum.at(first, covered, intervals)
        return np.where(first < len(self.firsts), first, -1)


def cut_at_all_ends(sets: Sequence[Intervals]) -> tuple[Intervals, list[Coverage]]:
    """The pieces between all the intervals' ends, by hole and depth, and what each set covers.

    Each interval is then a run of whole pieces. A hole's last piece has no length.
    """
    holes = np.concatenate([each.holes for each in sets for _ in range(2)])
    depths = np.concatenate([ends for each in sets for ends in (each.starts, each.ends)])
    # A depth's rank is exact, so it can share an integer with the hole.
    distinct, ranks = np.unique(depths, return_inverse=True)
    keys, places = np.unique(holes.astype(np.int64) * len(distinct) + ranks, return_inverse=True)
    holes, ranks = np.divmod(keys, max(len(distinct), 1))
    starts = distinct[ranks]
    ends = np.where(np.diff(holes, append=-1) == 0, np.roll(starts, -1), starts)
    split = np.split(places, np.cumsum([len(each) for each in sets for _ in range(2)])[:-1])
    return Intervals(holes, starts, ends), list(map(Coverage, split[::2], split[1::2]))


def deepest_above(intervals: Intervals) -> Integers:
    """For each interval, the one that ends deepest among those that start before it; or −1.

    It overlaps that one if it starts above its end, and follows a gap if it starts below.
    """
    order = np.lexsort((intervals.starts, intervals.holes))
    holes, ranks = intervals.holes[order], np.unique(intervals.ends, return_inverse=True)[1]
    keys = holes.astype(np.int64) * len(order) + ranks[order]
    is_deepest = keys == np.maximum.accumulate(keys)
    so_far = np.maximum.accumulate(np.where(is_deepest, np.arange(len(order)), 0))
    above = np.full(len(order), -1)
    above[order[1:]] = np.where(np.diff(holes) == 0, order[so_far[:-1]], -1)
    return above
