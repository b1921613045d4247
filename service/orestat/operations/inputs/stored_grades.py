"""What a dataset's column of grades means: its unit, and its negative numbers.

This is judged when the column is used as samples or assays. So it holds for a dataset that an
earlier release stored, and for a column that a saved result has carried along from an upload.
"""

from typing import Any

import numpy as np

from orestat.tables.dataset import CENSORED, Cells, StoredDataset
from orestat.tables.reading.negatives import Negatives, judge_negatives, table_layout
from orestat.tables.reading.units import grade_unit


def unit_under(dataset: StoredDataset, name: str) -> str:
    """What the file's row of units has under a heading, if it has such a row."""
    return str(dataset.about["detected"].get("units", {}).get(name, ""))


def stored_unit(dataset: StoredDataset, name: str) -> str | None:
    """A grade's unit, from its heading, or as it was stated when its assays were composited."""
    for step in dataset.runs:
        assays = step["parameters"].get("assay") or []
        for table in assays if isinstance(assays, list) else [assays]:
            if unit := (table.get("units") or {}).get(name):
                return str(unit)
    return grade_unit(name, unit_under(dataset, name))


def is_as_uploaded(dataset: StoredDataset, name: str) -> bool:
    """Whether a column came from a file, and was not worked out by some run."""
    return not any(name in step["columns"] for step in dataset.runs)


def takes_codes(dataset: StoredDataset | None) -> bool:
    """Whether a file's 9999 may mean no data. With `missing=none`, every number is a value."""
    given = (code for options in _options(dataset) for code in options.get("missing", ()))
    return dataset is not None and not any(code.strip().lower() == "none" for code in given)


def _options(dataset: StoredDataset | None) -> list[dict[str, Any]]:
    """The options of a dataset's upload, or of all those that it was made from."""
    if dataset is None:
        return []
    sources = (dataset.about["lineage"] or {"sources": {}})["sources"]
    return [about["options"] for about in (dataset.about, *sources.values())]


def negatives_in(dataset: StoredDataset, name: str, cells: Cells) -> Negatives:
    """Which of a column's negative numbers are detection limits, and which are in doubt."""
    if (
        cells.values is None
        or not (cells.values < 0).any()
        or not is_as_uploaded(dataset, name)
        or any(options.get("negative") == "keep" for options in _options(dataset))
    ):
        return Negatives.real(len(cells.states))
    layout = table_layout(dataset.names, lambda column: dataset.cells(column).values)
    if dataset.about["azimuth"] is not None:
        layout = "blocks"
    measured = np.where(cells.states == 0, cells.values, np.nan)
    censored = bool((cells.states == CENSORED).any())
    return judge_negatives(name, unit_under(dataset, name), measured, layout, censored)
