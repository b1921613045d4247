"""The holes' paths and the intervals that can be placed on them, with all that was found wrong."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orestat.compute.drillholes.desurvey import Traces
from orestat.compute.drillholes.intervals import (
    TOLERANCE,
    Intervals,
    cut_at_all_ends,
    deepest_above,
)
from orestat.compute.kernels.runner import Runner
from orestat.operations.context import Context
from orestat.operations.drillholes.assays import Assays, Logged, check_assays
from orestat.operations.drillholes.collars import Collars, find_similar_holes, read_collars
from orestat.operations.drillholes.findings import Findings, figure
from orestat.operations.drillholes.hole_depths import with_credible_depths
from orestat.operations.drillholes.length_units import in_one_unit
from orestat.operations.drillholes.stations import trace_holes
from orestat.operations.drillholes.tables import HoleTable
from orestat.schemas.drillholes.request import DrillholeRequest

SECONDS_PER_ROW = 1.5e-6


@dataclass(frozen=True)
class Drilling:
    """`core` has each hole from its collar to its end.

    `controls` is the core where a skipped standard or blank stands in place of any assay.
    """

    collars: Collars
    traces: Traces
    core: Intervals
    assays: Assays
    geology: Logged | None
    findings: Findings
    controls: Intervals

    @property
    def summary(self) -> dict[str, Any]:
        starts_up = self.traces.tangents[2, self.traces.depths == 0] > 0
        return {
            "holes": len(self.collars),
            "drilled_length": float(self.core.lengths.sum()),
            "assays": len(self.assays.intervals),
            "upward_holes": int(starts_up.sum()),
        }


def assemble(
    tables: dict[str, HoleTable], request: DrillholeRequest, context: Context, runner: Runner
) -> Drilling:
    """Nothing is refused here: a row that cannot be used is left out, and is a finding."""
    findings = Findings()
    tables = in_one_unit(tables, request, findings, context)
    collar = with_credible_depths(tables["/collar"], [tables[p] for p in request.assays], context)
    tables = tables | {"/collar": collar}
    collars = read_collars(collar, request.stray_collars == "drop", findings)
    find_similar_holes([*tables.values()], findings)
    runner.check()
    traces = trace_holes(collars, tables.get("/survey"), request, findings, context)
    logged = {}
    for pointer, table in tables.items():
        if "from" in table.numbers:
            runner.check()
            logged[pointer] = _logged(table, collars, request.inverted == "swap", findings)
    assays = Assays.of([logged[pointer] for pointer in request.assays])
    check_assays(assays, request.cap or {}, findings)
    unassayed = collars.marked(assays.intervals.deepest(len(collars)) == 0)
    findings.add(collars.table, "no_assay", unassayed, lambda row: "The hole has no assays.")
    deepest = [table.intervals.deepest(len(collars)) for table in logged.values()]
    ends = np.fmax.reduce([collars.depths, *deepest])
    core = Intervals(np.arange(len(collars)), np.zeros(len(collars)), ends)
    controls = _core_of_controls(collars, core, assays)
    return Drilling(collars, traces, core, assays, logged.get("/geology"), findings, controls)


def _core_of_controls(collars: Collars, core: Intervals, assays: Assays) -> Intervals:
    skipped = [part.table.controls for part in assays.parts if part.table.controls]
    if not skipped:
        return core.take(np.zeros(len(core), bool))
    holes = np.concatenate([collars.named_in(controls.holes) for controls in skipped])
    starts, ends = (
        np.concatenate([controls.depths[end] for controls in skipped]) for end in ("from", "to")
    )
    ends = np.minimum(ends, np.append(core.ends, 0)[holes])
    placed = Intervals(holes, starts, ends).take((starts >= 0) & (ends > starts + TOLERANCE))
    if not len(placed):
        return placed
    pieces, coverages = cut_at_all_ends([placed, assays.intervals.take(assays.among_grades)])
    in_a_control, in_a_row = (coverage.counts(len(pieces)) > 0 for coverage in coverages)
    return pieces.take(in_a_control & ~in_a_row)


def _logged(table: HoleTable, collars: Collars, swap: bool, findings: Findings) -> Logged:
    holes = collars.holes_of(table, ["from", "to"], findings)
    starts, ends = table.numbers["from"], table.numbers["to"]

    def span(row: int) -> str:
        return f"{figure(starts[row])} to {figure(ends[row])}"

    inverted, empty = (holes >= 0) & (ends < starts), (holes >= 0) & (ends == starts)
    findings.add(
        table, "inverted_interval", inverted, lambda row: f"It runs from {span(row)}.", True
    )
    findings.add(table, "zero_length", empty, lambda row: f"It runs from {span(row)}.")
    rows = np.flatnonzero((holes >= 0) & ~empty & (swap | ~inverted))
    intervals = Intervals(holes, np.minimum(starts, ends), np.maximum(starts, ends)).take(rows)
    above, step = np.zeros(len(table), int), np.zeros(len(table))
    before = deepest_above(intervals)
    above[rows] = rows[before]
    step[rows] = np.where(before >= 0, intervals.starts - intervals.ends[before], 0)
    unit = table.name_rows(np.zeros(1, int)).partition(" ")[0]

    def overlap(row: int) -> str:
        return f"{span(row)} overlaps {span(above[row])}, in {unit} {table.line(above[row])}."

    def gap(row: int) -> str:
        return f"Nothing covers the {step[row]:.6g} above {span(row)}."

    findings.add(table, "overlap", step < -TOLERANCE, overlap, True)
    findings.add(table, "gap", step > TOLERANCE, gap)
    return Logged(table, rows, intervals, collars.named_in(table.holes))
