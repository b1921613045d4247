"""Usable samples, and what became of each row that they were read from."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.blocks import coincidence
from orestat.compute.geometry.duplicates import first_alike
from orestat.compute.kernels.cancelling import checkpoint
from orestat.operations.inputs.columns import Labels
from orestat.operations.inputs.source import InputSource

POINTER = "/samples"


@dataclass(frozen=True)
class RowUse:
    """For each row of the request: why it is not a sample, or None; and the row of the sample that
    it is, or was merged into, or −1. Cleaning fills it in."""

    reasons: NDArray[Any]
    sample_rows: Integers

    @classmethod
    def of(cls, count: int) -> "RowUse":
        return cls(np.full(count, None, object), np.arange(count))

    def leave_out(self, rows: Integers, reason: str, merged_into: Integers | int = -1) -> None:
        self.reasons[rows], self.sample_rows[rows] = reason, merged_into


@dataclass(frozen=True)
class Samples:
    """Usable samples. `rows` are their rows in the request; `counts` is `summary.samples`."""

    points: Floats
    dimensions: int
    values: Floats
    weights: Floats
    holes: Labels | None
    domains: Labels | None
    rows: Integers
    source: InputSource
    counts: dict[str, Any]
    row_use: RowUse
    sizes: Floats | None = None  # (3, samples); None if all are points
    discretization: Integers = field(default_factory=lambda: np.ones(3, int))
    composites: Labels | None = None
    declustered: bool = False  # whether the weights are those of `"auto"`
    errors: Floats | None = None  # the variances of measurement error
    external: Floats | None = None  # the variable of an external drift

    def __len__(self) -> int:
        return len(self.values)

    @property
    def mean(self) -> float:
        return self.mean_of(self.values)

    @cached_property
    def is_constant(self) -> bool:
        """Whether there are samples, and they all have one grade."""
        return bool(len(self)) and not np.ptp(self.values)

    @cached_property
    def axes_spanned(self) -> Flags:
        """Which of x, y and z differ between samples by more than round-off."""
        return np.asarray(np.ptp(self.points, axis=1) > coincidence(self.points))

    @property
    def weight_advice(self) -> str:
        """A sentence, with its leading space, for a warning that clustering could explain."""
        wanted = self.dimensions and not self.declustered and len(self) and not np.ptp(self.weights)
        return ' If the samples are clustered, set `"weight": "auto"`.' if wanted else ""

    def variance_of(self, values: Floats) -> float:
        """The variance of `values` about their `mean_of`, with the same weights."""
        return self.mean_of((values - self.mean_of(values)) ** 2)

    def mean_of(self, values: Floats) -> float:
        """The weighted mean; the plain one for a subset whose weights are all 0."""
        return float(np.average(values, weights=self.weights if self.weights.any() else None))

    @cached_property
    def datum(self) -> Integers:
        """For each row, its number among the data, where the rows of a composite are one."""
        if not self.composites:
            return np.arange(len(self))
        firsts = first_alike(self.composites.numbered()[None].astype(float))
        return np.unique(firsts, return_inverse=True)[1]

    @cached_property
    def firsts(self) -> Integers:
        """The first row of each datum."""
        return np.unique(self.datum, return_index=True)[1] if self.composites else self.datum

    @property
    def point_rows(self) -> Integers:
        """The samples that are neither block averages nor parts of a composite."""
        points = np.bincount(self.datum, minlength=1)[self.datum] == 1
        return np.flatnonzero(points if self.sizes is None else points & ~self.sizes.any(axis=0))

    def take(self, chosen: Integers) -> "Samples":
        checkpoint()
        return replace(
            self,
            points=np.ascontiguousarray(self.points[:, chosen]),
            values=self.values[chosen],
            weights=self.weights[chosen],
            holes=self.holes and self.holes.take(chosen),
            domains=self.domains and self.domains.take(chosen),
            rows=self.rows[chosen],
            sizes=None if self.sizes is None else self.sizes[:, chosen],
            composites=self.composites and self.composites.take(chosen),
            errors=None if self.errors is None else self.errors[chosen],
            external=None if self.external is None else self.external[chosen],
        )

    def refuse(self, code: str, field: str, bad: Flags, problem: str, remedy: str) -> None:
        """Raise an error that names the rows, if any sample is `bad`."""
        if bad.any():
            raise self.source.refuse(code, field, self.rows[bad], problem, remedy)


def no_samples(dimensions: int) -> Samples:
    """What an unconditional simulation is conditioned on."""
    empty, rows = np.empty(0), np.empty(0, int)
    return Samples(
        np.empty((3, 0)),
        dimensions,
        empty,
        empty,
        None,
        None,
        rows,
        InputSource(POINTER),
        {},
        RowUse.of(0),
    )
