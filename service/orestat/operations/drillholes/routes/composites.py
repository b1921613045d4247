"""`drillholes/composites`: samples of one length, with coordinates."""

import numpy as np

from orestat.compute.arrays import Integers
from orestat.compute.drillholes.desurvey import DEEPEST
from orestat.compute.kernels.runner import Runner, spans
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.drillholes.drilling import SECONDS_PER_ROW, Drilling, assemble
from orestat.operations.drillholes.example import DRILLING
from orestat.operations.drillholes.grades import Averaging, warn_of_changes
from orestat.operations.drillholes.layout import CompositeLayout, lay_out
from orestat.operations.drillholes.refusals import refuse_or_warn
from orestat.operations.drillholes.tables import HoleTable, read_tables
from orestat.operations.inputs.columns import AXES, Labels
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.schemas.drillholes.request import DrillholeRequest
from orestat.schemas.drillholes.results import CompositeResult
from orestat.tables.table import Batch, Table

_SECONDS_PER_GRADE = 1e-7
_CHUNK_ROWS = 2**16


def plan(request: DrillholeRequest, context: Context) -> Plan:
    tables = read_tables(request, context)

    def work(runner: Runner) -> Outcome:
        drilling = assemble(tables, request, context, runner)
        refuse_or_warn(drilling.findings, request, context)
        if not len(drilling.assays.intervals):
            detail = "No assay can be placed in a hole. `drillholes/checks` says why, line by line."
            raise InputError("no_samples", detail, "/assay")
        runner.check()
        return _composited(drilling, lay_out(drilling, request, context), request, context, runner)

    rows = sum(map(len, tables.values())) + _most_composites(tables, request, context)
    grades = {name for table in tables.values() for name in table.grades}
    return Undivided((SECONDS_PER_ROW + _SECONDS_PER_GRADE * len(grades)) * rows, work)


def _most_composites(
    tables: dict[str, HoleTable], request: DrillholeRequest, context: Context
) -> float:
    """A bound on their number, from the deepest row of each hole in each table."""
    length = 0.0
    for table in tables.values():
        depths = table.numbers.get("to" if table.name != "collar" else "depth")
        if depths is not None:
            deepest = np.zeros(len(table.holes.names) + 1)
            np.fmax.at(deepest, table.holes.codes, np.where(depths > DEEPEST, 0, depths))
            length = max(length, float(deepest.sum()))
    return min(length / request.length, context.limits.max_samples) if request.length else 0


def _composited(
    drilling: Drilling,
    layout: CompositeLayout,
    request: DrillholeRequest,
    context: Context,
    runner: Runner,
) -> Outcome:
    count, names = len(layout.composites), drilling.assays.names
    cells = count * (8 + 2 * len(names))
    context.limits.enforce("max_file_cells", cells, "/assay", "Ask for fewer grades")
    averaging = Averaging.of(drilling, layout, request, context)
    columns: Batch = {}
    summaries = {}
    # Placed as they are, all assays have rows. A composite has one if something gives it a grade.
    listed = np.zeros(count, bool)
    if request.length is None or not names:
        listed[layout.composite_of[averaging.covered]] = True
    for name in names:
        runner.check()
        means, assayed, summaries[name] = averaging.composite(name)
        listed |= assayed > 0
        columns |= {name: means, f"{name}_length": assayed}
    warn_of_changes(summaries, drilling.assays, request, context)
    rows = np.flatnonzero(listed)
    table = _located(drilling, layout, rows, runner) | {k: v[rows] for k, v in columns.items()}
    if "domain" in table and (unlogged := layout.domains[rows] < 0).any():
        context.warn(
            "no_geology",
            f"{unlogged.sum():,} of {len(rows):,} composites have no domain, as `geology` does not "
            "cover them. An estimate by domain leaves them out.",
        )
    summary = drilling.summary | {"composites": len(rows), "grades": summaries}
    return Outcome(Table.of(table), summary)


def _located(drilling: Drilling, layout: CompositeLayout, rows: Integers, runner: Runner) -> Batch:
    composites = layout.composites.take(rows)
    holes, middles = composites.holes, composites.middles
    points = runner.map(
        lambda span: drilling.traces.locate(holes[span], middles[span]),
        spans(len(rows), _CHUNK_ROWS) or [slice(0, 0)],
    )
    table: Batch = {
        "hole": drilling.collars.labels.take(holes).column(),
        "from": composites.starts,
        "to": composites.ends,
        "length": np.round(composites.lengths, 12),
        **dict(zip(AXES, np.hstack(points), strict=True)),
    }
    if drilling.geology and (domains := drilling.geology.table.domains):
        table["domain"] = Labels(layout.domains[rows], domains.names, domains.numeric).column()
    return table


OPERATION = Operation(
    route="drillholes/composites",
    title="Composite drillholes",
    description=(
        "Follows each hole by minimum curvature, cuts it into equal lengths that stop at changes "
        "of domain, and averages each grade over them, weighted by the length assayed."
    ),
    request=DrillholeRequest,
    result=CompositeResult,
    examples={"Three holes": DRILLING},
    plan=plan,
)
