"""The rows of a simulation's table: its nodes, or the mining blocks that they are averaged to."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.blocks import Grid, transform
from orestat.compute.geometry.nesting import (
    averaging,
    coarser_grid,
    enclosing_blocks,
    lattice_cell,
    whole_factors,
)
from orestat.compute.geometry.tonnes import DensityUnit
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kriging.constraints import Status
from orestat.errors import InputError
from orestat.operations.inputs.columns import SIZES, Labels
from orestat.operations.inputs.model_labels import number_groups, with_labels
from orestat.operations.inputs.targets import Targets
from orestat.operations.inputs.variogram import in_3d
from orestat.schemas.inputs.block import Block
from orestat.tables.table import Batch

POINTER = "/block/size"


@dataclass(frozen=True)
class NodeRows:
    """A row for each node. `tonnes` are those of all the rows, simulated or not."""

    targets: Targets
    status: Integers
    tonnes: Floats

    @property
    def unestimated_tonnes(self) -> float:
        return float(self.tonnes[self.status > 0].sum())

    def grades(self, of_nodes: Floats) -> Floats:
        """The grades of the rows, NaN where nothing was simulated."""
        return of_nodes

    def location(self, run: slice) -> Batch:
        """The table's first columns."""
        return self.targets.location(run)

    def counts(self, run: slice) -> Batch:
        """The column `nodes`, if the rows have one."""
        return {}

    def completed(self, batch: Batch, run: slice) -> Batch:
        """The batch, with the table's last columns."""
        return batch | self.targets.amounts(run)


@dataclass(frozen=True, kw_only=True)
class BlockRows(NodeRows):
    """A row for each domain in a mining block, and for each of its other labels there.

    `targets` are the blocks, and `blocks` has each row's. `averaging` takes node grades to those of
    rows. `labels` are the nodes', and each row has those of its node in `firsts`.
    """

    blocks: Integers
    averaging: csr_array
    nodes: Integers
    firsts: Integers
    unplaced_tonnes: float
    amounts: Batch = field(default_factory=dict)
    labels: dict[str, Labels] = field(default_factory=dict)

    @property
    def unestimated_tonnes(self) -> float:
        return super().unestimated_tonnes + self.unplaced_tonnes

    def grades(self, of_nodes: Floats) -> Floats:
        grades: Floats = self.averaging @ of_nodes
        grades[self.status > 0] = np.nan
        return grades

    def location(self, run: slice) -> Batch:
        blocks = self.blocks[run]
        location = self.targets.location(slice(int(blocks[0]), int(blocks[-1]) + 1))
        return {name: column[blocks - blocks[0]] for name, column in location.items()}

    def counts(self, run: slice) -> Batch:
        return {"nodes": self.nodes[run]}

    def completed(self, batch: Batch, run: slice) -> Batch:
        amounts = {name: column[run] for name, column in self.amounts.items()}
        return with_labels(batch | amounts, self.labels, self.firsts[run])


@dataclass(frozen=True)
class _Pieces:
    """The parts into which mining blocks cut the nodes' cells. Most cells are one piece."""

    nodes: Integers
    blocks: Integers
    shares: Floats  # of its node's cell

    def take(self, chosen: Flags) -> "_Pieces":
        return _Pieces(self.nodes[chosen], self.blocks[chosen], self.shares[chosen])


def mining_size(block: Block, targets: Targets) -> Floats:
    """The block's size, if the targets fit a whole number of times into it."""
    size = in_3d(block.size)
    if len(block.size) != targets.dimensions:
        detail = f"The targets have {targets.dimensions} axes. Give a size for each."
        raise InputError("invalid_request", detail, POINTER)
    if isinstance(targets.where, Grid):
        if not whole_factors(size, targets.where.size):
            detail = "A mining block must hold whole cells. Give a multiple of the grid's `size`."
            raise InputError("invalid_request", detail, POINTER)
    elif np.any((targets.cells_of(slice(None)) > size[:, None] * (1 + 1e-9))[size > 0]):
        detail = "Some targets are larger than the mining block. Give a larger `size`."
        raise InputError("invalid_request", detail, POINTER)
    return size


def node_rows(targets: Targets, status: Integers) -> NodeRows:
    """The rows of a simulation that has no mining block."""
    return NodeRows(targets, status, targets.tonnes(slice(0, targets.count)))


def block_rows(
    targets: Targets, status: Integers, size: Floats, labels: dict[str, Labels]
) -> BlockRows:
    """Blocks of `size`, which hold the same tonnes as the nodes' cells, label by label.

    The grade of a domain in a block is the mean of its nodes there, by tonnage. Other `labels`
    divide the tonnes only, since a mine cannot select by class inside a mining block.
    """
    everything, axes = slice(0, targets.count), targets.dimensions
    located = status != Status.NO_COORDINATES
    blocks, pieces, targets = _cut(targets, located, size)
    # The share of a block that each piece fills, in plan for a 2D model.
    unweighed = replace(targets, density=None, density_unit=DensityUnit(power=axes))
    filled = unweighed.tonnes(everything)[pieces.nodes] / size[:axes].prod()
    # Cells of which nothing counts get no row, unless their block has no other.
    kept = (filled > 0) | (np.bincount(pieces.blocks, filled)[pieces.blocks] == 0)
    pieces, filled = pieces.take(kept), (filled * pieces.shares)[kept]
    every_tonnes = targets.tonnes(everything)
    tonnes = every_tonnes[pieces.nodes] * pieces.shares
    labels = labels | ({"domain": targets.domains} if targets.domains else {})
    domains = [targets.domains.codes[pieces.nodes]] if targets.domains else []
    parts, part_firsts = _groups(pieces.blocks, blocks.count, domains)
    others = [labels[name].codes for name in labels if labels[name] is not targets.domains]
    others += [np.isnan(values).astype(int) for values in _with_nulls(targets)]
    rows, firsts = _groups(parts, len(part_firsts), [codes[pieces.nodes] for codes in others])
    done = status[pieces.nodes] == Status.ESTIMATED
    shape = len(part_firsts), targets.count
    matrix = averaging(parts, pieces.nodes, tonnes * done, shape)
    if len(firsts) > len(part_firsts):
        matrix = matrix[parts[firsts]]
    averaged = np.diff(matrix.indptr).astype(int)
    amounts = _amounts(targets, pieces, rows, filled)
    return BlockRows(
        blocks,
        np.where(averaged > 0, Status.ESTIMATED, Status.NO_SAMPLES_IN_DOMAIN),
        np.bincount(rows, tonnes).astype(float),
        blocks=pieces.blocks[firsts],
        averaging=matrix,
        nodes=averaged,
        firsts=pieces.nodes[firsts],
        unplaced_tonnes=float(every_tonnes[~located].sum()),
        amounts=amounts,
        labels=labels,
    )


def _groups(outer: Integers, count: int, columns: list[Integers]) -> tuple[Integers, Integers]:
    """Each of `count` groups, divided by the codes in `columns`; and a member of each new one."""
    if columns:
        return number_groups([outer, *columns], len(outer))
    members = np.empty(count, np.int64)
    members[outer] = np.arange(len(outer))
    return outer, members


def _with_nulls(targets: Targets) -> list[Floats]:
    """The densities and thicknesses that some node lacks. Such nodes get rows of their own."""
    every = [*targets.further_sizes.values(), targets.density]
    return [values for values in every if values is not None and np.isnan(values).any()]


def _amounts(targets: Targets, pieces: _Pieces, rows: Integers, filled: Floats) -> Batch:
    """The proportion, and any thickness and density, that give each row its pieces' tonnes."""

    def mean(values: Floats, weights: Floats) -> Floats:
        """A row of which nothing counts takes the plain mean."""
        weights = np.where(np.bincount(rows, weights)[rows] > 0, weights, 1)
        return np.asarray(np.bincount(rows, weights * values) / np.bincount(rows, weights))

    amounts: Batch = {}
    weights = filled
    for side in SIZES[targets.dimensions :]:
        if side in targets.further_sizes:
            lengths = targets.further_sizes[side][pieces.nodes]
            amounts[side] = mean(lengths, weights)
            if SIZES.index(side) < targets.density_unit.power:
                weights = weights * lengths
    proportion = np.bincount(rows, filled)
    amounts["proportion"] = np.where(np.abs(proportion - 1) < 1e-9, 1, proportion)
    if (density := targets.density) is None:
        return amounts
    if np.all(density == density[0]):
        amounts["density"] = np.full(len(proportion), density[0])
    else:
        amounts["density"] = mean(density[pieces.nodes], weights)
    return amounts


def _cut(targets: Targets, located: Flags, size: Floats) -> tuple[Targets, _Pieces, Targets]:
    """The mining blocks, their pieces, and the targets with a cell for each node."""
    like = Targets(0, targets.dimensions, targets.where, size[:, None], np.full(3, 2))
    if isinstance(where := targets.where, Grid):
        factors = [min(each, 2**40) for each in whole_factors(size, where.size) or ()]
        coarse, owners = coarser_grid(where, size, np.array(factors))
        pieces = _Pieces(np.arange(targets.count), owners, np.ones(targets.count))
        return replace(like, count=len(coarse), where=coarse), pieces, targets
    nodes = np.flatnonzero(located)
    along = transform(targets.frame.T, where[:, nodes])  # the edges of the turned blocks
    cells = np.nan_to_num(targets.cells_of(nodes)) * (size > 0)[:, None]
    bare = not cells.any()
    cell = lattice_cell(along, size) if bare else None
    centres, cut, owners, shares = enclosing_blocks(
        along, cells if cell is None else cell[:, None], size
    )
    checkpoint()
    if bare:
        sides = np.zeros((3, targets.count))
        sides[:] = (size if cell is None else cell)[:, None]
        if cell is None:  # scattered points share their block equally
            sides[0, nodes] /= np.bincount(owners)[owners]
        own = dict(zip(SIZES[: targets.dimensions], sides, strict=False))
        targets = replace(targets, further_sizes=targets.further_sizes | own)
    blocks = replace(like, count=centres.shape[1], where=transform(targets.frame, centres))
    return replace(blocks, turned=targets.frame), _Pieces(nodes[cut], owners, shares), targets
