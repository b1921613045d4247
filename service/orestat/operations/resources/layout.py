"""Whether a finished model is turned, and whether any of its ground would count twice."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.rotation import turn
from orestat.compute.kernels.cancelling import checkpoint
from orestat.operations.context import Context
from orestat.operations.inputs.block_layout import find_azimuth, settle_overlaps
from orestat.operations.inputs.columns import AXES, SIZES
from orestat.operations.inputs.model_columns import declined_fields
from orestat.operations.inputs.model_labels import model_labels, number_groups
from orestat.operations.resources.blocks import POINTER, BlockBatch, BlockModel
from orestat.schemas.resources import blocks as schema
from orestat.tables.dataset import Cells
from orestat.tables.labels import has_label_name

SECONDS_PER_BLOCK_CHECKED = 5e-7


def model_azimuth(model: BlockModel, given: schema.BlockModel, context: Context) -> float | None:
    """The stated azimuth, or the dataset's, or that of the centres. None if their grid dips."""
    if given.azimuth is not None:
        return given.azimuth
    if model.about.azimuth is not None:
        if model.about.azimuth:
            context.default(f"{POINTER}/azimuth", model.about.azimuth)
        return model.about.azimuth
    placed = _placed(model, given)
    if not (placed.has("x", "y", "dx", "dy") and model.rows):
        return 0
    first = next(placed.batches(placed.columns_of((*AXES, *SIZES))))
    azimuth = None if model.about.dips else find_azimuth(*_boxes(first), POINTER, context)
    if azimuth is None:
        context.default(f"{POINTER}/azimuth", None)  # so that a saved result claims none
    return azimuth


def may_overlap(model: BlockModel, given: schema.BlockModel) -> bool:
    """Whether the blocks can be checked for overlaps, and need to be."""
    if given.overlaps == "all" or model.about.is_one_grid(model.columns, given):
        return False
    return _placed(model, given).has("x", "y", *SIZES)


def without_overlaps(model: BlockModel, given: schema.BlockModel, context: Context) -> BlockModel:
    """The model, if no ground counts twice in it; or with the proportions that make it so."""
    if not may_overlap(model, given):
        return model
    placed = _placed(model, given)
    lengths = [model.about.columns[name] for name in model.columns_of(SIZES)]
    alike = all(each["min"] == each["max"] and each["valid"] == model.rows for each in lengths)
    centres, sizes = np.empty((3, model.rows)), np.empty((3, 1 if alike else model.rows))
    proportions = np.empty(model.rows)
    for batch in placed.batches(placed.columns_of((*AXES, *SIZES, "proportion"))):
        checkpoint()
        rows = slice(batch.start, batch.start + len(batch))
        centres[:, rows], own = _boxes(batch)
        if alike:
            sizes[:] = own[:, :1]
        else:
            sizes[:, rows] = own
        proportions[rows] = batch.field("proportion", 1)
    layers = None
    if not placed.has("z"):
        layers = number_groups(_seams(model, context), model.rows)[0]
    frame = None if model.azimuth is None else turn(2, -model.azimuth)
    overlaps = given.overlaps or "refuse"
    if dataset := context.datasets.get(f"{POINTER}/dataset"):
        cells: Iterable[Cells] = map(dataset.cells, dataset.names)
    else:
        cells = next(model.batches()).cells.values()
    settled = settle_overlaps(
        centres, sizes, frame, proportions, layers, overlaps, model.source, cells
    )
    return model if overlaps == "refuse" else replace(model, proportions=settled)


def _placed(model: BlockModel, given: schema.BlockModel) -> BlockModel:
    """The model, with the likeliest coordinates if it has none: a table needs no others."""
    suggested = model.about.suggested
    likely = {
        axis: suggested[axis] for axis in {*AXES} - declined_fields(given) if axis in suggested
    }
    if "x" in likely and "y" in likely and model.has("dx"):
        # Degrees are no lengths, and span less than one block.
        east = model.about.columns[likely["x"]]
        likely = {} if 0 < east["max"] - east["min"] < 1 else likely
    return replace(model, columns=likely | model.columns)


def _boxes(batch: BlockBatch) -> tuple[Floats, Floats]:
    centres, sizes = ([batch.field(field, 0) for field in fields] for fields in (AXES, SIZES))
    return np.array(centres), np.array(sizes)


def _seams(model: BlockModel, context: Context) -> list[Integers]:
    """The codes of every column of labels."""
    if dataset := context.datasets.get(f"{POINTER}/dataset"):
        return [labels.codes for labels in model_labels(dataset).values()]
    (listed,) = model.batches()
    names = [n for n, cells in listed.cells.items() if cells.values is None or has_label_name(n)]
    return [listed.labels(name).codes for name in names]
