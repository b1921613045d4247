"""Whether a column that the upload took for the holes' depths can be believed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orestat.operations.context import Context
from orestat.operations.drillholes.tables import HoleTable

# In length units: a hole's depth may have been rounded by this much.
_ROUNDING = 1
# With assays below it in more than this share of the holes, a column is something else.
_MOST_CONTRADICTED = 0.2


def with_credible_depths(
    collar: HoleTable, assays: Sequence[HoleTable], context: Context
) -> HoleTable:
    """The collars, less a suggested depth that the assays contradict. All are in one unit."""
    if not collar.depth_is_suggested:
        return collar
    codes = {name: code for code, name in enumerate(collar.holes.names)}
    # The last entry gathers the rows that have no collar.
    deepest = np.zeros(len(codes) + 1)
    for table in assays:
        np.fmax.at(deepest, table.holes.looked_up(codes), table.numbers["to"])
    deepest[-1] = 0
    depths, assayed = collar.numbers["depth"], deepest[collar.holes.codes]
    compared = (depths > 0) & (assayed > 0)
    if (assayed > depths + _ROUNDING)[compared].sum() > _MOST_CONTRADICTED * compared.sum():
        return replace(collar, numbers={k: v for k, v in collar.numbers.items() if k != "depth"})
    context.default("/collar/columns/depth", collar.heading("depth")[0])
    return collar
