"""Where the composites lie, and the pieces of core that each is made of."""

from dataclasses import dataclass

import numpy as np

from orestat.compute.arrays import Flags, Integers
from orestat.compute.drillholes.compositing import composite_counts, cut_runs, domain_runs
from orestat.compute.drillholes.intervals import TOLERANCE, Coverage, Intervals, cut_at_all_ends
from orestat.errors import LimitError
from orestat.operations.context import Context
from orestat.operations.drillholes.drilling import Drilling
from orestat.schemas.drillholes.request import DrillholeRequest

# Overlaps cost a pair for each interval over each piece. These many are allowed, beyond one each.
_MOST_OVERLAPS = 20_000_000


@dataclass(frozen=True)
class CompositeLayout:
    """`pieces` make up all the core. Each is in one of the `composites`, or in none (−1)."""

    composites: Intervals
    domains: Integers
    pieces: Intervals
    composite_of: Integers
    assays: Coverage
    # Whether each piece is at the depths of a skipped standard or blank.
    in_a_control: Flags


def lay_out(drilling: Drilling, request: DrillholeRequest, context: Context) -> CompositeLayout:
    """Composites of the request's `length`, or without one, the assays and the gaps between."""
    runs = drilling.core.take(drilling.core.lengths > 0)
    domains: Integers = np.full(len(runs), -1)
    if (geology := drilling.geology) and geology.table.domains and len(geology.rows):
        _limit_overlaps(cut_at_all_ends([geology.intervals])[1][0], "geology")
        runs, domains = domain_runs(
            runs, geology.intervals, geology.table.domains.codes[geology.rows]
        )
    assays = drilling.assays.intervals
    if request.length is None:
        composites = cut_at_all_ends([drilling.core, assays, drilling.controls])[0]
        composites = composites.take(composites.lengths > 0)
    else:
        residual = request.residual or ("merge" if request.min_coverage is None else "keep")
        if request.residual is None:
            context.default("/residual", residual)
        count = composite_counts(runs, request.length, residual).sum()
        context.limits.enforce("max_samples", count, "/length", "Ask for longer composites")
        composites, run = cut_runs(runs, request.length, residual)
    pieces, (assayed, composited, logged, controls) = cut_at_all_ends(
        [assays, composites, runs, drilling.controls]
    )
    _limit_overlaps(assayed, "assay")
    composite_of = composited.first_over(len(pieces))
    in_a_control = controls.counts(len(pieces)) > 0
    if request.length is None:
        run_of = logged.first_over(len(pieces))
        return CompositeLayout(
            composites,
            _main_domains(composite_of, np.append(domains, -1)[run_of], pieces, len(composites)),
            pieces,
            composite_of,
            assayed,
            in_a_control,
        )
    return CompositeLayout(composites, domains[run], pieces, composite_of, assayed, in_a_control)


def _main_domains(
    composite_of: Integers, domains: Integers, pieces: Intervals, count: int
) -> Integers:
    """The domain that has the most of each composite's length."""
    used, kinds = composite_of >= 0, int(domains.max(initial=0)) + 2
    pairs, which = np.unique(composite_of[used] * kinds + domains[used] + 1, return_inverse=True)
    lengths = np.rint(np.bincount(which, pieces.lengths[used]) / TOLERANCE)
    ranked = pairs[np.lexsort((-lengths, pairs // kinds))]
    return np.asarray(ranked[np.searchsorted(ranked // kinds, np.arange(count))] % kinds - 1)


def _limit_overlaps(coverage: Coverage, table: str) -> None:
    if coverage.size > _MOST_OVERLAPS + coverage.stops.max(initial=0):
        raise LimitError(
            "too_many_overlaps",
            f"Very many intervals of `{table}` lie over one another. Check that `hole`, `from` and "
            "`to` are the right columns.",
            f"/{table}",
        )
