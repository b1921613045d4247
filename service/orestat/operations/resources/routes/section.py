"""`resources/section`: the rows of a model that one plan or section cuts."""

from collections.abc import Iterator

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.rotation import turn
from orestat.compute.kernels.runner import Runner
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.columns import AXES, SIZES
from orestat.operations.inputs.model_columns import AMOUNTS, LOCATION
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.operations.resources.blocks import POINTER, SECONDS_PER_CELL, BlockModel
from orestat.operations.resources.example import BLOCKS
from orestat.operations.resources.reading import read_blocks
from orestat.operations.rows import RowMeaning
from orestat.schemas.resources.section import SectionRequest, SectionResult
from orestat.tables.labels import written_labels
from orestat.tables.table import Batch, Table

# Faces are lowered by this share of a block, so that round-off leaves no plane between two blocks.
_ROUND_OFF = 1e-7


def plan(request: SectionRequest, context: Context) -> Plan:
    named = {f"/columns/{place}": name for place, name in enumerate(request.columns or ())}
    model = read_blocks(request.blocks, named, context)
    if request.axis not in model.columns:
        detail = f"The model has no `{request.axis}`. Name its column, or choose another `axis`."
        raise InputError("invalid_blocks", detail, f"{POINTER}/columns")
    for pointer, name in named.items():
        if name in (*LOCATION, *AMOUNTS) and model.has(name) and model.columns.get(name) != name:
            detail = f"The table has the blocks' own `{name}`, from elsewhere. Leave this one out."
            raise InputError("column_clash", detail, pointer)
    # How much of each of a block's three lengths lies along the axis.
    shares = np.abs(turn(2, -(model.azimuth or 0))[AXES.index(request.axis)])
    sizes = {size: share for size, share in zip(SIZES, shares, strict=True) if share}
    needed = model.columns_of([request.axis, *sizes])

    def work(runner: Runner) -> Outcome:
        found = [np.empty(0, np.int64)]
        for batch in model.batches(needed):
            runner.check()
            extent: Floats = np.sum([batch.field(s, 0) * share for s, share in sizes.items()], 0)
            extent += request.width
            above = request.at - batch.field(request.axis) + _ROUND_OFF * extent
            cut = (above >= -extent / 2) & (above < extent / 2) | (above == 0)
            found.append(batch.start + np.flatnonzero(cut))
        rows = np.concatenate(found)
        dataset = context.datasets.get(f"{POINTER}/dataset")
        labels = written_labels(dataset, named.values()) if dataset else []
        table = Table(lambda: _batches(model, [*named.values()], labels, rows))
        return Outcome(table, {"rows": len(rows), "model_rows": model.rows})

    return Undivided(SECONDS_PER_CELL * (len(needed) + len(model.used) / 2) * model.rows, work)


def _batches(
    model: BlockModel, names: list[str], labels: list[str], rows: Integers
) -> Iterator[Batch]:
    """Those `names` that are `labels` are given as they were written, though they have numbers."""
    fields = [field for field in LOCATION if model.has(field)]
    if not model.rows:
        yield {name: np.empty(0) for name in (*fields, *names, *filter(model.has, AMOUNTS))}
        return
    for whole in model.batches(model.columns_of((*fields, *AMOUNTS)) + names):
        first, last = rows.searchsorted([whole.start, whole.start + len(whole)])
        # The first batch is given even if it is empty, since a table must have one.
        if first == last and whole.start:
            continue
        own = (rows[first:last] - whole.start).astype(np.int64)
        batch: Batch = {field: whole.field(field)[own] for field in fields}
        for name in names:
            cells = whole.cells[name].take(own)
            if cells.values is None or name in labels:
                assert cells.text is not None
                batch[name] = cells.text.to_numpy(zero_copy_only=False)
            else:
                batch[name] = cells.values
        yield batch | {name: values[own] for name, values in whole.amounts().items()}


OPERATION = Operation(
    route="resources/section",
    title="Cut a plan or a section through a model",
    description=(
        "Gives the blocks that a plane cuts, or the samples in a slice, so that a large model can "
        "be looked at without downloading it."
    ),
    request=SectionRequest,
    result=SectionResult,
    examples={
        "An east–west section": {
            "blocks": BLOCKS,
            "axis": "y",
            "at": 30,
            "columns": ["domain", "Cu"],
        }
    },
    plan=plan,
    rows=lambda request: RowMeaning(own_blocks=True),
)
