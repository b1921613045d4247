"""Samples of unequal length, which count alike in an estimate unless they are composited."""

import numpy as np

from orestat.compute.arrays import Floats
from orestat.operations.context import Context
from orestat.operations.inputs.samples import POINTER, Samples
from orestat.schemas.inputs import samples as schema
from orestat.tables.dataset import StoredDataset
from orestat.tables.reading.field_names import field_of
from orestat.tables.reading.name_words import key
from orestat.wording import figure

_LENGTH_NAMES = ("length", "len", "samplelength", "interval", "largo", "longueur", "длина")
# A length is unusual if it is off the median by this share. A few are, among any composites.
_UNUSUAL, _MANY = 0.25, 0.1


def warn_of_unequal_lengths(samples: Samples, given: schema.Samples, context: Context) -> None:
    """Only a dataset can show them, by a column of lengths, or by `from` and `to`."""
    dataset = context.datasets.get(f"{POINTER}/dataset") if given.dataset else None
    if dataset is None or samples.sizes is not None or _was_composited(dataset):
        return
    if (lengths := _lengths(dataset)) is None:
        return
    lengths = lengths[samples.rows]
    known = (lengths > 0) & np.isfinite(lengths)
    lengths, values = lengths[known], samples.values[known]
    if not len(lengths) or np.mean(np.abs(lengths / np.median(lengths) - 1) > _UNUSUAL) <= _MANY:
        return
    context.warn(
        "unequal_lengths",
        f"The samples' lengths run from {figure(lengths.min(), 4)} to {figure(lengths.max(), 4)}, "
        f"yet each counts alike. Their mean grade is {figure(values.mean(), 4)}, and "
        f"{figure(np.average(values, weights=lengths), 4)} weighted by length. Give them one "
        "`length` with `drillholes/composites` first.",
    )


def _was_composited(dataset: StoredDataset) -> bool:
    if not (lineage := dataset.about["lineage"]):
        return False
    steps = [lineage, *(each["lineage"] for each in lineage["sources"].values() if each["lineage"])]
    return any(
        step["operation"] == "drillholes/composites" and step["parameters"].get("length")
        for step in steps
    )


def _lengths(dataset: StoredDataset) -> Floats | None:
    names = [each["name"] for each in dataset.about["columns"] if each["type"] == "number"]
    found = {field_of(name) or key(name): name for name in reversed(names)}
    if "from" in found and "to" in found:
        starts, ends = (dataset.cells(found[field]).values for field in ("from", "to"))
        return (
            None
            if starts is None or ends is None
            else np.clip(ends, 0, 1e20) - np.clip(starts, 0, 1e20)
        )
    name = next((found[each] for each in _LENGTH_NAMES if each in found), None)
    return None if name is None else dataset.cells(name).values
