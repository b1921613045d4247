"""A stored dataset as a result, so that every output format can write it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from orestat import __version__
from orestat.schemas.base import DatasetUsed
from orestat.tables.columnar import ColumnarTable, Columns
from orestat.tables.dataset import Cells, ColumnLayout, StoredDataset
from orestat.tables.labels import written_labels
from orestat.tables.remembered import geometry_of
from orestat.tables.result import Result
from orestat.tables.table import Batch

_BATCH_ROWS, _BATCH_VALUES = 2**17, 2**22
# Over range, a label such as 007, or one with more digits than a number keeps.
_MORE_THAN_A_NUMBER = r"^(>|0\d+$|\d{16,}$)"


def batch_rows(columns: int) -> int:
    """How many rows of so many columns to hold in memory at once."""
    return min(_BATCH_ROWS, max(_BATCH_VALUES // max(columns, 1), 1))


def plain_values(cells: Cells, whole: bool) -> NDArray[Any]:
    """A column as a batch holds it: its numbers if it has any, and otherwise its text."""
    if cells.values is None:
        assert cells.text is not None
        return np.asarray(cells.text.to_numpy(zero_copy_only=False))
    if not whole:
        return cells.values
    null = np.isnan(cells.values)
    return np.ma.MaskedArray(np.where(null, 0, cells.values).astype(np.int64), null)


def text_column_names(dataset: StoredDataset) -> dict[str, str]:
    """For each number column whose cells say more than their numbers, a name for that text."""
    taken, found = set(dataset.names), {}
    for layout in dataset.layouts():
        if layout.has_values and layout.has_text and _numbers_lose_something(dataset, layout):
            name = f"{layout.name}_text"
            while name in taken:
                name += "_"
            taken.add(name)
            found[layout.name] = name
    return found


def _numbers_lose_something(dataset: StoredDataset, layout: ColumnLayout) -> bool:
    if layout.has_states:
        return True
    for batch in dataset.batches([layout.name], _BATCH_ROWS):
        cells = batch[layout.name]
        assert cells.text is not None
        labels, numbers = cells.text.unique(), pa.array(cells.values, from_pandas=True).unique()
        merged = len(labels) > len(numbers)  # as 1.1 and 1.10 are
        if merged or pc.match_substring_regex(labels, _MORE_THAN_A_NUMBER).true_count:
            return True
    return False


def dataset_result(dataset: StoredDataset) -> Result:
    """The dataset's columns, followed by the text of those that numbers cannot stand for. Labels
    are as they were written."""
    dataset.require_table()
    about, texts = dataset.about, text_column_names(dataset)
    whole = {layout.name: layout.whole for layout in dataset.layouts()}
    labels = written_labels(dataset, texts)
    # Each column of the table, with the dataset's column that it shows.
    sources = {name: name for name in whole} | {text: name for name, text in texts.items()}

    def values(name: str, batch: dict[str, Cells]) -> NDArray[Any]:
        cells = batch[sources[name]]
        if name in whole and name not in labels:
            return plain_values(cells, whole[name])
        return plain_values(Cells(None, cells.states, cells.text), False)

    def batches() -> Iterator[Batch]:
        if not about["rows"]:
            yield {name: np.empty(0) for name in sources}
        for batch in dataset.batches(dataset.names, batch_rows(len(sources))):
            yield {name: values(name, batch) for name in sources}

    def runs(name: str) -> Iterator[NDArray[Any]]:
        return (values(name, batch) for batch in dataset.batches([sources[name]], _BATCH_ROWS))

    def columns() -> Columns:
        return ((name, runs(name)) for name in sources)

    warnings = [{"code": each["code"], "message": each["message"]} for each in about["warnings"]]
    for name, text in texts.items():
        if name in labels:
            continue
        message = (
            f"Column `{name}` has cells that say more than a number, as `<0.01` or `NS` does. It "
            f"holds the numbers, and `{text}` holds the cells as they were written."
        )
        warnings.append({"code": "text_column_added", "message": message})
    summary = {"rows": about["rows"], "azimuth": about["azimuth"]}
    if about["length_unit"]:
        summary["length_unit"] = about["length_unit"]
    return Result(
        ColumnarTable(batches, columns),
        summary,
        warnings,
        {
            "version": __version__,
            "dataset": {field: about[field] for field in DatasetUsed.model_fields},
            "lineage": about["lineage"],
            "geometry": geometry_of(about),
        },
    )
