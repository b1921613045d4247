"""A model's labels, such as its classes, which follow its blocks when they are cut or merged."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from orestat.compute.arrays import Integers
from orestat.compute.kernels.cancelling import checkpoint
from orestat.operations.inputs.columns import Labels
from orestat.tables.dataset import Cells, StoredDataset
from orestat.tables.labels import label_columns
from orestat.tables.table import Batch

# A column with more is a name for each block, and groups nothing.
_MOST_LABELS = 5000


def labels_in(cells: Cells) -> Labels:
    """Any column as labels, as they were written."""
    return _as_labels(_coded(cells))


def model_labels(dataset: StoredDataset | None) -> dict[str, Labels]:
    """The columns of labels that group a dataset's rows, by name. An earlier run's `reason` is
    about that run, and not about the ground."""
    if dataset is None:
        return {}
    found = {}
    for name in label_columns(dataset):
        checkpoint()
        if name == "reason":
            continue
        coded = _coded(dataset.cells(name))
        if 0 < len(coded.dictionary) <= _MOST_LABELS:
            found[name] = _as_labels(coded)
    return found


def with_labels(batch: Batch, labels: Mapping[str, Labels], rows: Integers) -> Batch:
    """The batch, followed by the `labels` of some `rows`. Its own columns keep their names."""
    return batch | {
        name: column.take(rows).column() for name, column in labels.items() if name not in batch
    }


def number_groups(columns: Sequence[Integers], rows: int) -> tuple[Integers, Integers]:
    """Each row's group, among those with the same codes in every column; and each group's first
    row. Codes start at −1, and groups are in their order.

    >>> number_groups([np.array([1, 0, 1, 1]), np.array([0, -1, 0, 2])], 4)
    (array([1, 0, 1, 2]), array([1, 0, 3]))
    """
    groups, firsts = np.zeros(rows, np.int64), np.zeros(min(rows, 1), np.int64)
    for codes in columns:
        checkpoint()
        combined = groups * (int(codes.max(initial=0)) + 2) + codes + 1
        _, firsts, groups = np.unique(combined, return_index=True, return_inverse=True)
    return groups, firsts


def _coded(cells: Cells) -> pa.DictionaryArray:
    column = pa.array(cells.values, from_pandas=True) if cells.text is None else cells.text
    return column.dictionary_encode()


def _as_labels(coded: pa.DictionaryArray) -> Labels:
    codes = coded.indices.fill_null(-1).to_numpy()
    return Labels.of([*coded.dictionary.to_pylist(), None]).take(codes)
