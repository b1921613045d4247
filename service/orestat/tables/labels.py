"""Which of a dataset's columns hold labels, such as holes and zones, even if most are numbers."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from orestat.tables.dataset import CENSORED, ColumnLayout, StoredDataset
from orestat.tables.reading.field_names import field_of
from orestat.tables.reading.grade_names import grade_rank
from orestat.tables.reading.name_words import vocabulary, words

_LABEL_WORDS = frozenset(
    vocabulary(
        "class classification category cat rescat resclass domain zone rock rocktype lith litho"
        " lithology code vein lode seam lens stope phase stage period year bench level pit area"
        " weathering weath oxidation material type"
    )
)
# 007, 12A or A12, or more digits than a number keeps.
_ONLY_A_LABEL = r"^(0\d+|\d+[-_ ]?\pL{1,4}\d*|\pL+[-_ ]?\d+\pL*|\d{16,})$"
_BATCH_ROWS = 2**17


def label_columns(dataset: StoredDataset) -> list[str]:
    """Columns of text, and columns of numbers that are names and not amounts."""
    return [layout.name for layout in dataset.layouts() if _holds_labels(dataset, layout)]


def written_labels(dataset: StoredDataset, names: Collection[str]) -> list[str]:
    """Those of some columns whose labels their numbers cannot stand for, as 7 cannot for `007`."""
    layouts = (layout for layout in dataset.layouts() if layout.has_values and layout.has_text)
    return [each.name for each in layouts if each.name in names and _holds_labels(dataset, each)]


def has_label_name(name: str) -> bool:
    """Whether a column's name says that it holds labels.

    >>> [has_label_name(name) for name in ("RES_CLASS", "Hole ID", "Au", "Zone_Cu")]
    [True, True, False, False]
    """
    if field_of(name) in ("hole", "domain"):
        return True
    found = words(name)
    return bool(found) and found[-1] in _LABEL_WORDS


def _holds_labels(dataset: StoredDataset, layout: ColumnLayout) -> bool:
    name, about = layout.name, dataset.about
    if not layout.has_values:
        return True
    roles = {f for f, column in (about["suggested"] | about["fields"]).items() if column == name}
    if roles & {"hole", "domain"}:
        return True
    if roles - {"value"}:
        return False
    if has_label_name(name) and layout.whole:
        return True
    if not layout.has_text or grade_rank(name) is not None:
        return False
    evident = has_label_name(name)
    for batch in dataset.batches([name], _BATCH_ROWS):
        cells = batch[name]
        assert cells.text is not None
        if np.any(cells.states == CENSORED):
            return False
        evident = evident or (layout.whole and _has_evident_label(cells.text))
    return evident


def _has_evident_label(text: pa.Array) -> bool:
    return bool(pc.match_substring_regex(text.unique(), _ONLY_A_LABEL).true_count)
