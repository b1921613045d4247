"""Targets that were flagged before: their proportions, and their blocks with several rows."""

from dataclasses import dataclass

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.blocks import Grid
from orestat.compute.meshes.topology import distinct_rows
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.columns import Labels
from orestat.operations.inputs.model_columns import ModelDescription, declined_fields
from orestat.operations.inputs.targets import Targets
from orestat.schemas.geometry.flag import FlagRequest


def refuse_unasked_proportions(request: FlagRequest, targets: Targets, context: Context) -> None:
    """Solids multiply a dataset's proportions only if the request says so."""
    unasked = "proportion" in context.defaults.get("/targets/columns", {})
    if not (request.solids and unasked) or np.all(targets.proportion == 1):
        return
    raise InputError(
        "already_flagged",
        "The targets' dataset has proportions already, and only you know what they stand for. If "
        "they came from an earlier version of these solids, set `proportion` in `targets.columns` "
        "to null: the solids then replace them. If they are another cut, such as topography, set "
        "it to the name of their column: the two are then multiplied.",
        "/targets/columns/proportion",
    )


@dataclass(frozen=True)
class SharedBlocks:
    """Blocks with a row for each earlier domain, which are flagged as though they had one.

    A new domain's share goes to the row that had that domain, so that it keeps its grades. If no
    row had it, the rows divide it as they did the block, so that its mean grades stay the same.

    first: for each row, the first row of its block.
    claims: the sorted keys, block × domains + domain, of the domains that the blocks' rows had.
    claimants: the row that each of those goes to.
    weights: each row's share of what its block's rows held.
    """

    first: Integers
    domains: int
    claims: Integers
    claimants: Integers
    weights: Floats

    @classmethod
    def find(
        cls, request: FlagRequest, targets: Targets, labels: Labels, context: Context
    ) -> "SharedBlocks | None":
        """None if no block has several rows, or if each row's own proportion tells them apart."""
        given = request.targets
        if given.kind != "blocks" or given.overlaps == "all":
            return None
        if not request.solids and "proportion" not in declined_fields(given):
            return None
        if targets.proportion is not None and len(targets.proportion) > 1:
            return None
        if given.dataset is None and targets.domains is None:
            return None
        assert not isinstance(targets.where, Grid)
        # Sorting one number for each row is a quick way to see that all are different.
        mixed = np.sort(np.array([1, np.pi * 1e3, np.e * 1e6]) @ targets.where)
        if np.all(np.diff(mixed) > 1e-12 * np.abs(mixed[1:])):
            return None
        sizes = np.broadcast_to(targets.sizes, targets.where.shape)
        firsts, blocks = distinct_rows(np.vstack([targets.where, sizes]).T)
        if len(firsts) == targets.count:
            return None
        if not request.solids:
            raise InputError(
                "overlapping_blocks",
                "Some blocks have a row for each of several domains. Without their proportions, "
                "each row would count as a whole block. Do not set `proportion` to null, or give "
                "the `solids` again too.",
                "/targets/proportion",
            )
        first, before = firsts[blocks], np.full(targets.count, -1)
        if targets.domains:
            codes = {name: code for code, name in enumerate(labels.names)}
            before = targets.domains.looked_up(codes)
        rows = np.flatnonzero(before >= 0)
        claims, at = np.unique(first[rows] * len(labels.names) + before[rows], return_index=True)
        # A last key above all others gives every search somewhere to end.
        end = targets.count * len(labels.names)
        held = _earlier_proportions(targets, context)
        held = np.where(np.bincount(first, held)[first] > 0, held, 1)
        weights = held / np.bincount(first, held)[first]
        claims, claimants = np.append(claims, end), np.append(rows[at], -1)
        return cls(first, len(labels.names), claims, claimants, weights)

    def takes(self, rows: Integers) -> Floats:
        """How much of each domain's share of a block goes to each of the rows, (domains, rows)."""
        keys = self.first[rows] * self.domains + np.arange(self.domains)[:, None]
        at = self.claims.searchsorted(keys)
        return np.where(self.claims[at] == keys, self.claimants[at] == rows, self.weights[rows])


def _earlier_proportions(targets: Targets, context: Context) -> Floats:
    """Those that the request has set aside; 0 where there are none."""
    dataset = context.datasets.get("/targets/dataset")
    name = dataset and ModelDescription.of(dataset.about).column_of("proportion", "/targets")
    values = dataset.cells(name).values if dataset and name else None
    return np.zeros(targets.count) if values is None else np.where(values > 0, values, 0)
