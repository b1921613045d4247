"""What saving a result will store, settled and checked before anything is written."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orestat.compute.kernels.runner import spans
from orestat.operations.context import Context
from orestat.operations.inputs.columns import SIZES
from orestat.operations.inputs.model_columns import AMOUNTS
from orestat.operations.operation import Operation
from orestat.operations.rows import RowMeaning
from orestat.operations.saving.batches import CellBatch, InputRows, cells_of, layout_of, same_cells
from orestat.operations.saving.columns import (
    closing_columns,
    pick_columns,
    refuse_clashes,
    suggest_columns,
)
from orestat.operations.saving.fields import RunBlocks
from orestat.operations.saving.lineage import lineage_of
from orestat.schemas.dataset import SaveRequest
from orestat.schemas.parsing import read_json, validate
from orestat.storage.job_files import StoredRequest
from orestat.tables.dataset import ColumnLayout, StoredDataset
from orestat.tables.dataset_table import batch_rows
from orestat.tables.labels import has_label_name
from orestat.tables.result import Result
from orestat.tables.table import Batch
from orestat.tables.writing.cells import is_text, row_count


@dataclass(frozen=True)
class SavePlan:
    """`picked` gives each new column's name in the result. `parent` has the carried columns."""

    result: Result
    rows: RowMeaning
    picked: dict[str, str]
    parent: StoredDataset | None
    layouts: list[ColumnLayout]
    # The fields of the dataset's description that do not depend on its rows.
    about: dict[str, Any]
    # The parent's columns that `batches` found to differ from the result's of the same name.
    replaced: set[str] = field(default_factory=set)

    def batches(self) -> Iterator[CellBatch]:
        """The dataset's rows. There is at least one batch."""
        size = batch_rows(len(self.layouts))
        carried = InputRows(self.parent, size) if self.parent else None
        for whole in self.result.table.batches():
            for span in spans(row_count(whole), size) or [slice(0, 0)]:
                batch = _with_sizes({name: each[span] for name, each in whole.items()}, self.rows)
                own = {name: cells_of(batch[source]) for name, source in self.picked.items()}
                if carried is None:
                    yield own
                    continue
                if column := self.rows.row_column:
                    beside = carried.numbered(batch[column])
                else:
                    beside = carried.following(row_count(batch))
                repeated = (own.keys() & beside.keys()) - {*self.replaced, *self.rows.replaces}
                self.replaced.update(n for n in repeated if not same_cells(own[n], beside[n]))
                yield beside | own

    def warnings(self) -> list[dict[str, Any]]:
        """The dataset's warnings, once `batches` has been read to its end."""
        found = list(self.about["warnings"])
        for name in sorted(self.replaced):
            message = (
                f"The result's `{name}` took the place of the input dataset's column of that name, "
                "which has other values. The input dataset itself is unchanged."
            )
            found.append({"code": "column_replaced", "message": message, "column": name})
        return found


def plan_saving(
    job: str,
    operation: Operation[Any],
    stored: StoredRequest,
    result: Result,
    how: SaveRequest,
    context: Context,
) -> SavePlan:
    """Check the names that were asked for, and find the dataset that gave the result its rows."""
    given = read_json(stored.body)
    request, provenance = validate(operation.request, given), result.provenance
    rows, warnings = operation.rows(request), list(result.warnings)
    head = _with_sizes(next(result.table.batches()), rows)
    used = provenance.get("datasets", {}).get(f"/{rows.part}/dataset")
    parent = context.find_dataset(used["id"]) if used else None
    blocks = RunBlocks(request, provenance, rows, parent)
    kept = [name for name in AMOUNTS if name in head and rows.are_model]
    if rows.own_blocks and rows.block_size:
        # No input brings these rows' labels along, and only they tell a shared block's rows apart.
        labels = (name for name, values in head.items() if is_text(values) or has_label_name(name))
        kept += [name for name in labels if name != "reason"]
    taken = parent.names if parent else []
    picked = pick_columns(list(head), how.columns, kept, blocks.carried_amounts, taken)
    layouts: dict[str, ColumnLayout] = {}
    inherited: dict[str, str] = {}
    if used and parent:
        layouts = {layout.name: layout for layout in parent.layouts()}
        refuse_clashes(picked, layouts, rows.replaces, used["name"])
        mapped = {k: name for k, name in getattr(request, str(rows.part)).columns or () if name}
        guessed = {k: v for k, v in parent.about["suggested"].items() if v not in mapped.values()}
        inherited = guessed | mapped
        carried = layouts.keys() - picked.keys()
        warnings += [each for each in parent.about["warnings"] if each["column"] in carried]
        warnings += [
            {"code": each["code"], "message": message, "column": name}
            for each in parent.about["warnings"]
            for name, message in (each.get("by_column") or {}).items()
            if name in carried
        ]
    elif used:
        message = (
            f"{used['name']} gave the result its rows, but has been deleted, so its other columns "
            "were not carried along. Save a result before deleting its input."
        )
        warnings.append({"code": "input_deleted", "message": message})
    layouts |= {name: layout_of(name, head[source]) for name, source in picked.items()}
    for name in closing_columns(parent) if parent else ():
        layouts[name] = layouts.pop(name)
    context.limits.enforce("max_file_columns", len(layouts), "/columns", "Pick fewer in `columns`")
    remembered = blocks.remembered(picked)
    weights = {f: name for f, name in remembered["fields"].items() if f in AMOUNTS}
    about = remembered | {
        "name": how.name or operation.route.replace("/", "-"),
        "suggested": suggest_columns(picked, inherited) | weights,
        "warnings": warnings,
        "lineage": lineage_of(job, given, result, picked, stored.lineages),
    }
    return SavePlan(result, rows, picked, parent, list(layouts.values()), about)


def _with_sizes(batch: Batch, rows: RowMeaning) -> Batch:
    sizes, count = zip(SIZES, rows.block_size or (), strict=False), row_count(batch)
    return batch | {name: np.full(count, float(size)) for name, size in sizes}
