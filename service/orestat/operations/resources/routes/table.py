"""`resources/table`: tonnes, grades and metal above cutoffs, in real units."""

from collections.abc import Mapping

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.kernels.runner import Runner
from orestat.compute.support.resource_sums import (
    METAL_SHARES,
    PRECIOUS_UNITS,
    TROY_OUNCES_PER_TONNE,
)
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.columns import SIZES
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.operations.resources.blocks import POINTER, SECONDS_PER_CELL
from orestat.operations.resources.example import BLOCKS
from orestat.operations.resources.history import input_steps
from orestat.operations.resources.layout import (
    SECONDS_PER_BLOCK_CHECKED,
    may_overlap,
    without_overlaps,
)
from orestat.operations.resources.reading import read_blocks, with_units
from orestat.operations.resources.table_warnings import warn_of_table
from orestat.operations.resources.tally import Tally
from orestat.schemas.parsing import escape
from orestat.schemas.resources.table import ResourceRequest, ResourceResult
from orestat.tables.table import Batch, Table

_SECONDS_PER_LABEL = 3e-7


def plan(request: ResourceRequest, context: Context) -> Plan:
    named = {f"/grades/{escape(name)}": name for name in request.grades}
    named |= {f"/by/{at}": name for at, name in enumerate(request.by)}
    model = read_blocks(request.blocks, named, context)
    if not model.has(*SIZES):
        detail = "Tonnes need three sizes. Give `size`, or name `dx`, `dy` and `dz` in `columns`."
        raise InputError("invalid_request", detail, f"{POINTER}/size")
    if not model.has("density"):
        detail = "Tonnes need a density, in t/m³. Give `density`, or name it in `columns`."
        raise InputError("invalid_request", detail, f"{POINTER}/density")
    model = with_units(model, request.blocks, request.length_unit, context)
    if request.cutoff_on is None:
        context.default("/cutoff_on", next(iter(request.grades)))
    on = request.cutoff_on or next(iter(request.grades))
    weights = {on: 1.0} if isinstance(on, str) else on

    def work(runner: Runner) -> Outcome:
        tally = Tally.of([*request.grades], weights, np.sort(request.cutoffs), request.by)
        for batch in without_overlaps(model, request.blocks, context).batches():
            runner.check()
            tally.add(batch)
            runner.report((batch.start + len(batch)) / max(model.rows, 1))
        warn_of_table(request, tally, context)
        blocks, volume, tonnes = tally.left_out.tolist()
        left_out = {"blocks": int(blocks), "volume": volume, "tonnes": tonnes}
        return Outcome(
            Table.of(_table(request, tally)),
            {
                "blocks": tally.blocks,
                "left_out": left_out | {"by_column": tally.nulls},
                "units": _units(request, weights),
                "cutoff_on": " + ".join(
                    k if w == 1 else f"{w:g} × {k}" for k, w in weights.items()
                ),
                "lineage": input_steps(context.datasets.get(f"{POINTER}/dataset")),
                "statement": _statement(request, tally),
            },
        )

    each = SECONDS_PER_CELL * len(model.used) + _SECONDS_PER_LABEL * len(request.by)
    each += SECONDS_PER_BLOCK_CHECKED * may_overlap(model, request.blocks)
    return Undivided(each * model.rows, work)


def _table(request: ResourceRequest, tally: Tally) -> Batch:
    """Each group's rows together, from the lowest cutoff up."""
    sums, cutoffs = tally.groups.with_totals(), tally.cutoffs
    table: Batch = {
        name: np.repeat(np.array([group[at] for group in sums], object), len(cutoffs))
        for at, name in enumerate(request.by)
    }
    table["cutoff"] = np.tile(cutoffs, len(sums)).astype(float)
    return table | _figures(request, tally, np.concatenate([*sums.values()]).T)


def _statement(request: ResourceRequest, tally: Tally) -> Batch | None:
    """Each cutoff's classes together. The other columns of `by` are null, as in any total."""
    if (sums := tally.groups.by_class()) is None:
        return None
    classes = np.tile(np.array([*sums], object), len(tally.cutoffs))
    table: Batch = {name: np.full(len(classes), None) for name in request.by}
    table[request.by[tally.groups.class_columns()[0]]] = classes
    table["cutoff"] = np.repeat(tally.cutoffs, len(sums)).astype(float)
    rows = np.stack([*sums.values()], axis=1).reshape(len(classes), -1)
    return table | _figures(request, tally, rows.T) | {"class": classes}


def _figures(request: ResourceRequest, tally: Tally, sums: Floats) -> Batch:
    table: Batch = {"volume": sums[0], "tonnes": sums[1]}
    for name, unit in request.grades.items():
        content, known = tally.content(sums, name), tally.known_tonnes(sums, name)
        table[name] = content / np.where(known > 0, known, np.nan)
        table[f"{name}_tonnes"] = content * METAL_SHARES[unit]
        if unit in PRECIOUS_UNITS:
            table[f"{name}_ounces"] = table[f"{name}_tonnes"] * TROY_OUNCES_PER_TONNE
    if isinstance(request.cutoff_on, dict):
        table["equivalent"] = np.sum([w * table[name] for name, w in tally.weights.items()], axis=0)
    return table


def _units(request: ResourceRequest, weights: Mapping[str, float]) -> dict[str, str]:
    # An equivalent is in the unit of the metal that it counts once.
    unit_on = next((request.grades[name] for name, weight in weights.items() if weight == 1), "")
    units = {"cutoff": unit_on, "volume": "m³", "tonnes": "t"}
    for name, unit in request.grades.items():
        units |= {name: unit, f"{name}_tonnes": "t"}
        if unit in PRECIOUS_UNITS:
            units[f"{name}_ounces"] = "oz"
    if isinstance(request.cutoff_on, dict):
        units["equivalent"] = unit_on
    return units


OPERATION = Operation(
    route="resources/table",
    title="Tabulate a resource",
    description=(
        "Sums a block model's volume, tonnes and metal at or above each cutoff, by any grouping, "
        "with totals. Grades are means weighted by tonnes."
    ),
    request=ResourceRequest,
    result=ResourceResult,
    examples={
        "Copper and gold": {
            "blocks": BLOCKS,
            "grades": {"Cu": "%", "Au": "g/t"},
            "cutoff_on": {"Cu": 1, "Au": 0.7},
            "cutoffs": [0.3, 0.6],
            "by": ["domain"],
        }
    },
    plan=plan,
)
