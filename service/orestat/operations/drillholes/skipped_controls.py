"""Where the standards and blanks were that an upload left out of a table of assays."""

from dataclasses import dataclass

import numpy as np

from orestat.compute.arrays import Floats
from orestat.operations.inputs.columns import Labels
from orestat.tables.dataset import StoredDataset


@dataclass(frozen=True)
class SkippedControls:
    """The hole of each, and its `from` and `to` depths, which are NaN if it has none."""

    holes: Labels
    depths: dict[str, Floats]


def skipped_controls(dataset: StoredDataset, mapping: dict[str, str]) -> SkippedControls | None:
    """Those that the upload recorded. `mapping` has the columns of `hole`, `from` and `to`."""
    places = dataset.about["detected"].get("control_places", {})
    holes, starts, ends = (places.get(mapping[field], {}) for field in ("hole", "from", "to"))
    if not (holes and "values" in starts and "values" in ends):
        return None
    depths = {"from": np.array(starts["values"], float), "to": np.array(ends["values"], float)}
    return SkippedControls(Labels.of(holes.get("text") or holes["values"]), depths)
