"""A model of any size, read in two passes: one for its bounds, one for its slices and swaths."""

from dataclasses import dataclass, replace

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.geometry.model_bounds import BlockValues, ModelBounds, bounds_and_subset
from orestat.compute.geometry.slices import Raster, choose_slices
from orestat.compute.geometry.swaths import Swath
from orestat.operations.inputs.samples import Samples
from orestat.report.model_table import WEIGHT, FieldReaders, ModelTable

_MOST_PIXELS, _MOST_BANDS, _MOST_BANDS_IN_1D = 400, 25, 400
_SUBSET_ROWS = 20_000


@dataclass(frozen=True)
class BinnedModel:
    """All that is drawn of a model."""

    table: ModelTable
    bounds: ModelBounds
    # All the rows of a small table, and a random choice from a large one.
    subset: BlockValues
    samples: Samples | None
    # Along the model's own axes.
    sample_points: Floats
    rasters: list[Raster]
    swaths: list[Swath]


def bin_model(
    table: ModelTable, with_samples: bool, for_swaths: FieldReaders
) -> BinnedModel | None:
    """None if no row has a location. The fields `for_swaths` get swaths, but no maps."""
    dimensions = table.dimensions
    if not dimensions or not (found := bounds_and_subset(table.batches(), _SUBSET_ROWS)):
        return None
    bounds, subset = found
    samples = _samples_of_model(table) if with_samples else None
    points = table.local(samples.points) if samples else np.empty((3, 0))
    rasters = [
        Raster(bounds, plane, table.names, dimensions, _MOST_PIXELS)
        for plane in choose_slices(bounds, subset, points, dimensions)
    ]
    extended = replace(table, fields={**table.fields, **for_swaths})
    bands = _band_count(samples) if dimensions > 1 else _MOST_BANDS_IN_1D
    swaths = [Swath(bounds, axis, extended.fields, bands) for axis in range(dimensions)]
    for blocks in extended.batches(weighted=True):
        for raster in rasters:
            raster.add(blocks)
        for swath in swaths:
            swath.add(blocks, blocks.values.get(WEIGHT, 1))
    return BinnedModel(table, bounds, subset, samples, points, rasters, swaths)


def _samples_of_model(table: ModelTable) -> Samples | None:
    """The located samples of the domains that the table has. It must have been read once."""
    samples = table.run.samples
    if samples and samples.domains and table.domains:
        used = np.array([name in table.domains for name in samples.domains.names])
        samples = samples.take(np.flatnonzero(used[samples.domains.codes]))
    return samples if samples and samples.dimensions else None


def _band_count(samples: Samples | None) -> int:
    """Fewer for few samples: bands narrower than their spacing would show only noise."""
    return int(np.clip(np.sqrt(len(samples) / 2), 5, _MOST_BANDS)) if samples else _MOST_BANDS
