"""A block model cut into parts and chunks, and put back together as a table.

A chunk's arrays have a row for each target, except its tallies: those have one row in all, and
are summed over the model.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orestat.compute.arrays import Integers
from orestat.compute.kernels.runner import Runner, spans
from orestat.compute.kriging.constraints import Status
from orestat.operations.context import Context
from orestat.operations.inputs.targets import Targets
from orestat.operations.operation import Part, PartArray, Parts
from orestat.tables.parquet import EncodedTable, encode_batch
from orestat.tables.table import Batch, Table, join

REASONS = np.array([None, *(status.name.lower() for status in list(Status)[1:])], dtype=object)

# They follow `reason`, which is where released tables end.
DIAGNOSTICS = ("nearest_value", "nearest_distance", "mean_distance", "holes", "spacing")

_TALLY, _PARQUET = "tally_", "parquet"
_CHUNK_ROWS, _CHUNK_SECONDS, _CHUNK_VALUES = 8192, 0.1, 2**18
_PART_VALUES, _PART_SECONDS = 2**22, 5.0
_MANY_PARTS = 8
# To write and send one figure of a result as JSON.
_CELL_SECONDS = 6e-8


def tallies(**amounts: ArrayLike) -> Part:
    """A chunk's share of sums over the whole model."""
    return {_TALLY + name: np.asarray(amount)[None] for name, amount in amounts.items()}


def total(parts: Parts, name: str) -> NDArray[Any]:
    """The sum of one tally."""
    return np.asarray(np.concatenate([part[_TALLY + name][:] for part in parts]).sum(axis=0))


def reasons(status: Integers) -> NDArray[Any]:
    """The `reason` column."""
    return np.take(REASONS, status)


def table_columns(part: Mapping[str, PartArray]) -> Batch:
    """A part's columns as a table has them."""
    batch = {name: part[name][:] for name in part if not name.startswith(_TALLY)}
    if "pass" in batch:
        batch["pass"] = np.ma.masked_equal(batch["pass"], 0)
    batch["reason"] = reasons(batch.pop("status"))
    if "holes" in batch:
        batch["holes"] = np.ma.masked_equal(np.nan_to_num(batch["holes"]).astype(np.int32), 0)
        batch |= {name: batch.pop(name) for name in DIAGNOSTICS}
    if "secondary_samples" in batch:
        batch["secondary_samples"] = batch.pop("secondary_samples")
    return batch


def _parts(count: int, rows: int, chunk: int) -> list[slice]:
    """Parts of so many `rows`. Of many, the last are shorter, so that workers finish together."""
    parts = spans(count, rows)
    if len(parts) < _MANY_PARTS:
        return parts
    return parts[:-2] + spans(count, chunk * max(rows // chunk // 4, 4), parts[-2].start)


@dataclass(frozen=True)
class BlockRun:
    """How the targets are divided. It depends on the request alone, not on the machine."""

    targets: Targets
    seconds: float
    chunk_rows: int
    spans: Sequence[slice]

    @classmethod
    def of(
        cls,
        targets: Targets,
        seconds_each: float,
        width: int,
        columns: int,
        context: Context,
        chunk_seconds: Callable[[int], float],
    ) -> "BlockRun":
        """`width` is the scratch values that a target needs; `columns`, those of the table.
        `chunk_seconds` gives the further work of a chunk of so many rows."""
        context.limits.enforce(
            "max_result_cells", targets.count * columns, "/targets", "Ask for fewer of either"
        )
        fits = min(_CHUNK_SECONDS / seconds_each, _CHUNK_VALUES / max(width, columns))
        chunk = int(np.clip(fits, 8, _CHUNK_ROWS)) // 8 * 8
        seconds_each += chunk_seconds(chunk) / min(chunk, targets.count)
        part = min(_PART_SECONDS / seconds_each, _PART_VALUES / columns)
        rows = _parts(targets.count, chunk * max(int(part / chunk), 4), chunk)
        return cls(targets, (seconds_each + _CELL_SECONDS * columns) * targets.count, chunk, rows)

    def run(self, index: int, runner: Runner, work: Callable[[slice], Part]) -> Part:
        """Do one part, a chunk to a thread."""
        span = self.spans[index]
        return join(runner.map(work, spans(span.stop, self.chunk_rows, span.start)))

    def encoded(self, index: int, part: Part) -> Part:
        """A part with its rows as Parquet, so that the workers of a job share the encoding."""
        rows = encode_batch(self._rows(self.spans[index], part))
        return {name: part[name] for name in part if name.startswith(_TALLY)} | {_PARQUET: rows}

    def table(self, parts: Parts) -> Table:
        """Each target's location beside its figures."""
        if _PARQUET in parts[0]:
            return EncodedTable.from_files(lambda: (part[_PARQUET][:].data for part in parts))
        pairs = list(zip(self.spans, parts, strict=True))
        return Table(lambda: (self._rows(span, part) for span, part in pairs))

    def _rows(self, span: slice, part: Mapping[str, PartArray]) -> Batch:
        return self.targets.location(span) | table_columns(part) | self.targets.amounts(span)
