"""The mining units that panels are cut into, and which of them lie in which panel."""

import math
from dataclasses import dataclass, replace

import numpy as np

from orestat.compute.arrays import Integers
from orestat.compute.geometry.blocks import Block, Grid
from orestat.compute.geometry.nesting import (
    Nesting,
    inner_centres,
    representative_counts,
    whole_factors,
)
from orestat.compute.variogram.averages import gamma_bar
from orestat.compute.variogram.model import Variogram
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.targets import Targets
from orestat.operations.inputs.variogram import read_block
from orestat.schemas.inputs import block as schema

_MOST_UNITS = 216


@dataclass(frozen=True)
class Units:
    """`factors` units lie along each axis of a panel. Their places in it run x fastest."""

    targets: Targets
    factors: Integers

    @property
    def each(self) -> int:
        return int(np.prod(self.factors))

    def rows_in(self, panels: slice) -> Integers:
        """The units of a run of panels, panel by panel."""
        if not isinstance(grid := self.targets.where, Grid):
            return np.arange(panels.start * self.each, panels.stop * self.each)
        return Nesting(grid.counts, self.factors).members(np.arange(panels.start, panels.stop))

    def owners(self, units: slice) -> tuple[Integers, Integers]:
        """For a run of units, each one's panel and its place there."""
        rows = np.arange(units.start, units.stop)
        if not isinstance(grid := self.targets.where, Grid):
            return np.divmod(rows, self.each)
        return Nesting(grid.counts, self.factors).owners(rows)


def read_unit(
    given: schema.Block, panels: Targets, models: list[Variogram], context: Context
) -> Block:
    """The mining unit, which is turned as the panels are, and must fit in each."""
    unit = read_block(given, "/block", context, models, panels.frame)
    if len(given.size) != panels.dimensions or np.any(
        unit.size[:, None] > panels.sizes * (1 + 1e-9)
    ):
        detail = "Give the mining unit a size on each axis, no larger than any panel's."
        raise InputError("invalid_request", detail, "/block/size")
    return unit


@dataclass(frozen=True)
class UnitPattern:
    """Units spread evenly through each panel, which stand for all of its units. They are those
    units exactly, where a panel holds a whole number of them, and not too many."""

    panels: Targets
    unit: Block
    counts: Integers  # along each axis of a panel

    @classmethod
    def of(cls, panels: Targets, unit: Block) -> "UnitPattern":
        return cls(panels, unit, representative_counts(panels.largest.size, unit.size, _MOST_UNITS))

    @property
    def each(self) -> int:
        return int(self.counts.prod())

    def gamma_bar(self, model: Variogram) -> float:
        return gamma_bar(model, self.unit)

    def targets(self, rows: slice) -> Targets:
        """The units of a run of panels, panel by panel."""
        panels, unit = self.panels, self.unit
        centres = inner_centres(
            panels.centres(rows), panels.sizes_of(rows), panels.frame, self.counts
        )
        count, sizes = centres.shape[1], unit.size[:, None]
        return Targets(
            count, panels.dimensions, centres, sizes, unit.discretization, turned=unit.frame
        )


def cut_panels(panels: Targets, unit: Block, context: Context) -> Units:
    """The units of panels that hold a whole number of them."""
    size = panels.sizes[:, 0]
    if np.ptp(panels.sizes, axis=1).any() or not (factors := whole_factors(size, unit.size)):
        raise InputError(
            "invalid_request",
            "To localize, the panels must be of one size, and hold a whole number of mining units "
            "along each axis. Change the size of either.",
            "/block/size",
        )
    context.limits.enforce(
        "max_discretization", math.prod(factors), "/block/size", "Use larger units"
    )
    count = panels.count * math.prod(factors)
    context.limits.enforce("max_targets", count, "/block/size", "Use larger units, or fewer panels")
    cut = np.array(factors)
    if isinstance(where := panels.where, Grid):
        where = replace(where, size=size / cut, counts=where.counts * cut)
    else:
        where = inner_centres(where, size[:, None], panels.frame, cut)
    units = Targets(
        count,
        panels.dimensions,
        where,
        (size / cut)[:, None],
        unit.discretization,
        turned=panels.frame,
    )
    return Units(units, cut)
