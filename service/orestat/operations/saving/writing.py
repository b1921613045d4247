"""Carries out a plan to save a result, into two files on this machine."""

from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime

from orestat.operations.saving.plan import SavePlan
from orestat.schemas.dataset import Dataset
from orestat.storage.datasets import DatasetDraft
from orestat.tables.dataset_table import text_column_names
from orestat.tables.dataset_writer import DatasetWriter
from orestat.tables.labels import written_labels
from orestat.tables.remembered import geometry_of

_BYTES_BETWEEN_CHECKS = 2**26


def written_bytes(draft: DatasetDraft) -> int:
    """The size of both files."""
    return draft.path.stat().st_size + draft.columns_path.stat().st_size


def write_saved(plan: SavePlan, draft: DatasetDraft, check_size: Callable[[int], None]) -> Dataset:
    """`check_size` is given the bytes written so far now and then, and may raise to stop it."""
    texts = text_column_names(plan.parent) if plan.parent else {}
    texts = {name: text for name, text in texts.items() if name not in plan.picked}
    for name in texts:
        while texts[name] in plan.picked:
            texts[name] += "_"
    labels = written_labels(plan.parent, texts) if plan.parent else []
    writer = DatasetWriter(plan.layouts, texts, labels, draft.path, draft.columns_path)
    with closing(writer):
        checked = 0
        for batch in plan.batches():
            writer.write(batch)
            if (size := written_bytes(draft)) >= checked + _BYTES_BETWEEN_CHECKS:
                check_size(checked := size)
        writer.finish_file(geometry_of(plan.about))
        about = plan.about | {
            "id": draft.id,
            "created": datetime.now(UTC),
            "bytes": draft.path.stat().st_size,
            "sha256": draft.sha256,
            "rows": writer.rows,
            "columns": [column.described() for column in writer.statistics],
            "detected": {"format": "parquet"},
            "options": {},
            "warnings": plan.warnings(),
        }
        dataset = Dataset.model_validate(about)
        writer.finish_columns(dataset.model_dump(mode="json"))
    return dataset
