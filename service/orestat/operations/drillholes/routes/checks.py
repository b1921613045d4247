"""`drillholes/checks`: everything that is wrong, or may be, in a set of drillhole tables."""

from collections.abc import Iterator

import numpy as np

from orestat.compute.kernels.runner import Runner, spans
from orestat.operations.context import Context
from orestat.operations.drillholes.drilling import SECONDS_PER_ROW, assemble
from orestat.operations.drillholes.example import DRILLING
from orestat.operations.drillholes.findings import KINDS, Finding
from orestat.operations.drillholes.tables import read_tables
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.schemas.drillholes.request import DrillholeRequest
from orestat.schemas.drillholes.results import ChecksResult
from orestat.tables.table import Batch, Table

_BATCH_ROWS = 2**15
# Every row may have a finding, whose message is written in Python.
_SECONDS_PER_MESSAGE = 5e-6


def plan(request: DrillholeRequest, context: Context) -> Plan:
    tables = read_tables(request, context)

    def work(runner: Runner) -> Outcome:
        drilling = assemble(tables, request, context, runner)
        found, several = drilling.findings.found, isinstance(request.assay, list)
        counts = dict.fromkeys(KINDS, 0)
        for each in found:
            counts[each.code] += len(each.rows)
        summary = drilling.summary | {"findings": sum(counts.values()), "counts": counts}
        return Outcome(Table(lambda: _batches(found, [*tables], several)), summary)

    rows = sum(map(len, tables.values()))
    return Undivided((SECONDS_PER_ROW + _SECONDS_PER_MESSAGE) * rows, work)


def _batches(found: list[Finding], tables: list[str], with_pointers: bool) -> Iterator[Batch]:
    which = np.repeat(np.arange(len(found)), [len(each.rows) for each in found])
    rows = np.concatenate([np.empty(0, int), *(each.rows for each in found)])
    places = np.array([tables.index(each.table.source.pointer) for each in found], int)
    order = np.lexsort((rows, places[which]))
    for span in spans(len(order), _BATCH_ROWS) or [slice(0, 0)]:
        chosen = [(found[which[at]], int(rows[at])) for at in order[span]]
        batch: Batch = {
            "table": np.array([each.table.name for each, _ in chosen], object),
            "hole": np.array([each.table.hole_name(row) for each, row in chosen], object),
            "line": np.array([each.table.line(row) for each, row in chosen], np.int64),
            "code": np.array([each.code for each, _ in chosen], object),
            "message": np.array([each.describe(row) for each, row in chosen], object),
        }
        if with_pointers:
            pointers = [finding.table.source.pointer for finding, _ in chosen]
            batch["pointer"] = np.array(pointers, object)
        yield batch


OPERATION = Operation(
    route="drillholes/checks",
    title="Check drillhole tables",
    description=(
        "Lists what is wrong or doubtful in collar, survey, assay and geology tables, line by "
        "line. It never refuses a table for its content."
    ),
    request=DrillholeRequest,
    result=ChecksResult,
    examples={"Three holes": DRILLING},
    plan=plan,
)
