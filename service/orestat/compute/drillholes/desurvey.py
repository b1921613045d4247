"""Positions along holes, by minimum curvature: between two stations a hole is a circular arc."""

from dataclasses import dataclass

import numpy as np

from orestat.compute.arrays import Floats, Integers

# No depth may be greater, in length units. So hole × 2·DEEPEST + depth orders stations.
DEEPEST = 1e6


def turns(first: Floats, second: Floats) -> Floats:
    """The angles between unit vectors, (n,), in radians.

        β = 2·atan(|t₂ − t₁| / |t₂ + t₁|)

    This keeps its precision near 0, where the arc cosine does not.

    first, second: t₁ and t₂, (3, n).
    """
    apart, together = (np.linalg.norm(each, axis=0) for each in (second - first, second + first))
    return np.asarray(2 * np.arctan2(apart, together))


@dataclass(frozen=True)
class Traces:
    """Every hole's stations, by hole and then depth, starting with one at each collar."""

    holes: Integers
    depths: Floats
    tangents: Floats
    positions: Floats

    @classmethod
    def of(cls, collars: Floats, holes: Integers, depths: Floats, tangents: Floats) -> "Traces":
        """Follow each hole from its collar. Above its first station it runs straight.

        collars: (3, holes), in length units.
        holes, depths: each station's hole and depth, (n,), sorted, with none repeated. Every hole
            has at least one station.
        tangents: each station's direction, (3, n). No two in a row may be opposite.
        """
        firsts = np.flatnonzero(np.diff(holes, prepend=-1))
        above = firsts[depths[firsts] > 0]
        holes, depths = np.insert(holes, above, holes[above]), np.insert(depths, above, 0)
        tangents = np.insert(tangents, above, tangents[:, above], axis=1)
        lengths = np.where(np.diff(holes) == 0, np.diff(depths), 0)
        steps = _chords(tangents[:, :-1], tangents[:, 1:], lengths)
        walked = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))[:, : len(holes)]
        from_collar = walked - walked[:, np.searchsorted(holes, holes)]
        return cls(holes, depths, tangents, collars[:, holes] + from_collar)

    def locate(self, holes: Integers, depths: Floats) -> Floats:
        """The points at these depths, (3, n), in length units. They lie on the arc, not its chord.

            t = [sin((1 − f)β)·t₁ + sin(fβ)·t₂] / sin β,   p = p₁ + chord(t₁, t, s)

        s is the distance past the station above, and f its share of the way to the next. Below
        the last station a hole runs straight.

        holes, depths: (n,), with depths from 0 to DEEPEST, in length units.
        """
        keys = self.holes * (2 * DEEPEST) + self.depths
        above = np.searchsorted(keys, holes * (2 * DEEPEST) + depths, "right") - 1
        stations = np.arange(len(keys))
        below = np.where(np.diff(self.holes, append=-1) == 0, stations + 1, stations)
        whole = turns(self.tangents, self.tangents[:, below])[above]
        span, past = (self.depths[below] - self.depths)[above], depths - self.depths[above]
        share = np.clip(past, 0, span) / np.where(span > 0, span, 1)
        # sin(fβ)/sin β, written so that it is f when β is 0.
        first, second = (
            part * np.sinc(part * whole / np.pi) / np.sinc(whole / np.pi)
            for part in (1 - share, share)
        )
        start = self.tangents[:, above]
        here = first * start + second * self.tangents[:, below[above]]
        return np.asarray(self.positions[:, above] + _chords(start, here, past))


def _chords(first: Floats, second: Floats, lengths: Floats) -> Floats:
    """The step along an arc of length s that turns by β: s·(t₁ + t₂)/2·tan(β/2)/(β/2)."""
    half = np.where(lengths != 0, turns(first, second), 0) / 2
    return np.asarray((first + second) * (lengths / 2 * np.sinc(half / np.pi) / np.cos(half)))
