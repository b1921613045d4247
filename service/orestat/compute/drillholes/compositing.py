"""Cutting holes into equal lengths, and averaging assays over them."""

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers, enumerated
from orestat.compute.drillholes.intervals import (
    TOLERANCE,
    Intervals,
    cut_at_all_ends,
)


def domain_runs(
    core: Intervals, logged: Intervals, domains: Integers
) -> tuple[Intervals, Integers]:
    """The unbroken runs of one domain down each hole, and their domains. Unlogged core has −1.

    core: each hole from its collar to its end, by hole.
    logged, domains: the geology's intervals and their codes. Where two overlap, the first counts.
    """
    pieces, (_, coverage) = cut_at_all_ends([core, logged])
    codes = np.append(domains, -1)[coverage.first_over(len(pieces))]
    # A sliver left by rounding between two logged intervals is no change of domain.
    real = pieces.lengths > np.where(codes < 0, TOLERANCE, 0)
    real |= (pieces.starts == 0) & (pieces.lengths > 0)
    pieces, codes = pieces.take(real), codes[real]
    firsts = np.flatnonzero(
        (np.diff(pieces.holes, prepend=-1) != 0) | (np.diff(codes, prepend=-2) != 0)
    )
    holes, starts = pieces.holes[firsts], pieces.starts[firsts]
    bottoms = core.ends[np.searchsorted(core.holes, holes)]
    ends = np.where(np.diff(holes, append=-1) == 0, np.roll(starts, -1), bottoms)
    return Intervals(holes, starts, ends), codes[firsts]


def composite_counts(runs: Intervals, length: float, residual: str) -> Floats:
    """How many composites each run of length R is cut into. It is at least 1.

        keep: ⌈R/L⌉     merge: ⌊R/L⌋     equal: R/L, to the nearest

    length: L, in length units.
    """
    counts = {
        "keep": np.ceil((runs.lengths - TOLERANCE) / length),
        "merge": np.floor((runs.lengths + TOLERANCE) / length),
        "equal": np.floor((runs.lengths + TOLERANCE) / length + 0.5),
    }[residual]
    return np.asarray(np.maximum(counts, 1))


def cut_runs(runs: Intervals, length: float, residual: str) -> tuple[Intervals, Integers]:
    """The composites, which start at the top of each run and fill it, and the run of each.

    length: in length units. The last of a run is shorter with "keep", and longer with "merge".
    """
    counts = composite_counts(runs, length, residual).astype(np.int64)
    run, place = enumerated(counts)
    steps = runs.lengths / counts if residual == "equal" else np.full(len(runs), length)
    # Rounding makes 3 × 0.1 the depth that a file writes as 0.3.
    inner = np.round(runs.starts[run] + place * steps[run], 10)
    starts = np.where(place == 0, runs.starts[run], inner)
    ends = np.where(place == counts[run] - 1, runs.ends[run], np.roll(starts, -1))
    return Intervals(runs.holes[run], starts, ends), run


def piece_grades(
    assays: Integers, pieces: Integers, count: int, grades: Floats, overlaps: str
) -> Floats:
    """The grade of each of `count` pieces of core, in grade units; NaN where it has none.

    assays, pieces: each assay with each piece that it covers.
    grades: of the assays, NaN where there is none.
    overlaps: "first" takes the first assay that has a grade; anything else, their mean.
    """
    known = ~np.isnan(grades[assays])
    assays, pieces = assays[known], pieces[known]
    if overlaps == "first":
        first = np.full(count, len(grades))
        np.minimum.at(first, pieces, assays)
        return np.asarray(np.append(grades, np.nan)[first])
    covering = np.bincount(pieces, minlength=count)
    return np.bincount(pieces, grades[assays], count) / np.where(covering, covering, np.nan)


def barren_pieces(
    pieces: Intervals, in_a_row: Flags, assayed: Flags, unplaced: Flags, length: float
) -> Flags:
    """The core that nobody thought worth assaying: all that has no grade, except lost core.

    Lost core is a gap, with no row, that lies between two assays and is shorter than `length`.
    Nor is a gap barren if an assay belongs somewhere in it.

    pieces: by hole and depth. Each hole ends with one of no length, which is in no row.
    in_a_row, assayed: whether a row covers each piece, and whether one that has some grade does.
    unplaced: the pieces that are known to lie in an assay which could not be placed.
    """
    # Before the first piece and after the last, these find the last, which is not assayed.
    places = np.arange(len(pieces))
    bounds = in_a_row | (pieces.lengths == 0)
    above = np.maximum.accumulate(np.where(bounds, places, -1))
    below = np.minimum.accumulate(np.where(bounds, places, len(pieces) - 1)[::-1])[::-1]
    is_short = pieces.starts[below] - pieces.ends[above] < length - TOLERANCE
    is_lost = assayed[above] & assayed[below] & is_short
    if unplaced.any():
        is_lost |= ~bounds & np.isin(above, above[unplaced & ~bounds])
    return np.asarray(~assayed & ~is_lost)


def filled_densities(
    composites: Integers, count: int, lengths: Floats, densities: Floats
) -> Floats:
    """Each piece's density, or else the mean of its composite's, or else the mean of all.

    composites: each piece's composite, from 0 to `count` − 1, or −1.
    lengths, densities: in length units, and in any unit or NaN. Some piece must have both.
    """
    known = ~np.isnan(densities)
    means = np.append(length_weighted(composites, count, lengths, densities)[0], np.nan)
    means[np.isnan(means)] = np.average(densities[known], weights=lengths[known])
    return np.where(known, densities, means[composites])


def length_weighted(
    composites: Integers, count: int, lengths: Floats, grades: Floats
) -> tuple[Floats, Floats]:
    """Each composite's grade, NaN if none of it has one, and the length that has one.

        z = Σ lᵢ·zᵢ / Σ lᵢ,  over its pieces that have a grade

    composites: each piece's composite, from 0 to `count` − 1, or −1.
    lengths, grades: lᵢ in length units, or length × density, and zᵢ in grade units or NaN.
    """
    known = (composites >= 0) & ~np.isnan(grades)
    composites, lengths, grades = composites[known], lengths[known], grades[known]
    assayed = np.bincount(composites, lengths, count).astype(float)
    # Summing the differences from one of its grades gives an uncut assay back exactly.
    base = np.full(count, np.nan)
    base[composites] = grades
    excess = np.bincount(composites, lengths * (grades - base[composites]), count)
    return base + excess / np.where(assayed > 0, assayed, np.nan), assayed
