"""A result's table as batches of blocks, along the model's own axes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from orestat.compute.arrays import Floats
from orestat.compute.geometry.blocks import transform
from orestat.compute.geometry.model_bounds import BlockValues
from orestat.compute.geometry.rotation import turn
from orestat.operations.inputs.columns import AXES, SIZES
from orestat.operations.inputs.model_columns import AMOUNTS
from orestat.operations.inputs.variogram import in_3d
from orestat.operations.rows import block_azimuth
from orestat.report.reported_run import ReportedRun
from orestat.tables.table import Batch

# How to get each thing that is drawn from a batch, by name.
FieldReaders = Mapping[str, Callable[[Batch], Floats]]

WORLD_AXES = ("Easting", "Northing", "Elevation")
_ROTATED_AXES = ("Along the grid's first axis", "Along the grid's second axis", "Elevation")
DOMAIN, WEIGHT = "domain", "weight"


@dataclass(frozen=True)
class ModelTable:
    """A table with locations. `size` is that of every row, unless the table has its own."""

    run: ReportedRun
    fields: FieldReaders
    size: Floats
    origin: Floats
    azimuth: float
    # A number for each domain that has been read so far.
    domains: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(
        cls, run: ReportedRun, fields: FieldReaders, size: Sequence[float] | None = None
    ) -> "ModelTable":
        targets = run.option("targets")
        azimuth = (block_azimuth(run.request, run.result.provenance["defaults"]) or 0) % 360
        origin = in_3d([*getattr(targets, "origin", [0])[:2]] if azimuth else [0])
        size = size or getattr(targets, "size", None) or [0]
        return cls(run, fields, in_3d([*size]), origin, azimuth)

    @property
    def dimensions(self) -> int:
        return sum(axis in self.run.first_batch for axis in AXES)

    @property
    def names(self) -> list[str]:
        """The names of the values in each batch."""
        return [*self.fields, DOMAIN] if DOMAIN in self.run.first_batch else [*self.fields]

    @property
    def weights(self) -> list[str]:
        """The columns by which a row counts for more or less than its volume."""
        return [name for name in AMOUNTS if name in self.run.first_batch]

    @property
    def axis_names(self) -> tuple[str, str, str]:
        return _ROTATED_AXES if self.azimuth else WORLD_AXES

    def local(self, points: Floats) -> Floats:
        """Coordinates along a rotated grid's axes. Other models keep their own."""
        if not self.azimuth:
            return points
        return transform(turn(2, self.azimuth), points - self.origin[:, None])

    def world(self, points: Floats) -> Floats:
        return transform(turn(2, -self.azimuth), points) + self.origin[:, None]

    def batches(self, weighted: bool = False) -> Iterator[BlockValues]:
        """The rows that have a location. If `weighted`, any `WEIGHT` is among their values."""
        for batch in self.run.result.table.batches():
            count = len(batch["x"])
            centres = np.array([batch.get(axis, np.zeros(count)) for axis in AXES])
            sizes = np.broadcast_to(self.size[:, None], centres.shape)
            if "dx" in batch:
                sizes = np.nan_to_num([batch.get(name, np.zeros(count)) for name in SIZES])
            values = {name: read(batch) for name, read in self.fields.items()}
            if weighted and self.weights:
                values[WEIGHT] = np.nan_to_num(np.prod([batch[n] for n in self.weights], axis=0))
            if DOMAIN in batch:
                values[DOMAIN] = self._numbered(batch)
            blocks = BlockValues(self.local(centres), sizes, values)
            located = np.isfinite(centres).all(axis=0)
            yield blocks if located.all() else blocks.take(located)

    def _numbered(self, batch: Batch) -> Floats:
        coded = pa.array(batch[DOMAIN]).cast(pa.string()).dictionary_encode()
        known = self.domains
        numbers = [known.setdefault(name, len(known)) for name in coded.dictionary.to_pylist()]
        return np.asarray(np.array([*numbers, np.nan])[coded.indices.fill_null(-1).to_numpy()])
