"""From a request's `targets` to their places, sizes and tonnes, all checked."""

import math
from dataclasses import replace
from itertools import chain

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.geometry.blocks import Grid
from orestat.compute.geometry.duplicates import first_alike
from orestat.compute.geometry.rotation import turn
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.block_layout import find_azimuth, settle_overlaps
from orestat.operations.inputs.columns import AXES, SIZES, Columns, read_columns
from orestat.operations.inputs.model_columns import ModelDescription, declined_fields, named_columns
from orestat.operations.inputs.model_labels import model_labels, number_groups
from orestat.operations.inputs.target_columns import default_target_columns
from orestat.operations.inputs.target_tonnes import (
    read_density,
    read_density_unit,
    read_length_unit,
    read_proportion,
)
from orestat.operations.inputs.targets import Targets, of_rows
from orestat.operations.inputs.variogram import DISCRETIZATION, in_3d, read_discretization
from orestat.schemas.base import Model
from orestat.schemas.inputs import targets as schema
from orestat.schemas.inputs.stored_columns import BlockColumns
from orestat.tables.dataset import Cells

POINTER = "/targets"
_AMOUNTS = ("density", "proportion", "external")
_FEWER = "Use larger blocks, or estimate a part of the model at a time"


def read_targets(
    given: schema.Targets,
    context: Context,
    samples: Model | None = None,
    grid_discretization: int = DISCRETIZATION,
    weighed: bool = True,
    recut: bool = False,
) -> Targets:
    """Check the targets, and refuse too many before anything is made for them.

    samples: the request's, whose length unit is the default.
    weighed: false for a route that gives no tonnes, and only passes the density on.
    recut: true for a route that cuts or merges the blocks, which would hide any overlaps.
    """
    model, found = None, {}
    if given.dataset is not None:
        dataset = context.open_dataset(given.dataset, f"{POINTER}/dataset")
        dataset.require_table(f"{POINTER}/dataset")
        model = ModelDescription.of(dataset.about)
        if found := default_target_columns(given, model, weighed):
            context.default(f"{POINTER}/columns", found)
    names = named_columns(given) | found
    filled = given.model_copy(update={"columns": BlockColumns(**names)}) if found else given
    targets, columns = _read_places(filled, found, model, grid_discretization, context)
    targets = replace(
        targets,
        domains=columns.labels.get("domain"),
        density=read_density(given, columns),
        proportion=read_proportion(given, columns, nulls=weighed and "proportion" in found),
        external=columns.numbers.get("external"),
    )
    length_unit = read_length_unit(given, model, samples, context)
    # A column that is only passed on is left for a later request to say the unit of.
    unweighed = not weighed and "density" in found and not (model and model.density_unit)
    if targets.density is not None and not unweighed:
        some = targets.cells_of(np.arange(0, targets.count, -(-targets.count // 1000)))
        cell = np.nan_to_num(some).mean(axis=1)
        density = names.get("density"), targets.density
        unit = read_density_unit(
            given, model, *density, cell, targets.dimensions, length_unit, context
        )
        targets = replace(targets, density_unit=unit)
    if weighed:
        _warn_of_unknown_tonnes(targets, columns, context)
    if isinstance(given, schema.ListedTargets):
        # Blocks may overlap, as moving windows do, unless they are a model whose tonnes matter.
        matters = recut or (weighed and targets.density is not None)
        checked = matters and model and not model.is_one_grid(names, given)
        # A route that takes whole blocks in place of their shares deals with their repeats itself.
        repeats = not weighed and "proportion" in declined_fields(given)
        if (overlaps := given.overlaps or ("refuse" if checked else "all")) != "all":
            targets = _without_overlaps(targets, overlaps, repeats, columns, context)
    return targets


def _read_places(
    given: schema.Targets,
    found: dict[str, str],
    model: ModelDescription | None,
    grid_discretization: int,
    context: Context,
) -> tuple[Targets, Columns]:
    """Where the targets are and how large, and all their columns. Some of those were `found`."""
    where: Grid | Floats
    turned = np.eye(3)
    if isinstance(given, schema.GridTargets):
        count, dimensions = math.prod(given.count), len(given.origin)
        context.limits.enforce("max_targets", count, f"{POINTER}/count", _FEWER)
        columns = read_columns(given, POINTER, _AMOUNTS, ["domain"], context, count)
        counts = np.array([*given.count, 1, 1][:3], np.int32)
        where = Grid(in_3d(given.origin), in_3d(given.size), counts, turn(2, -given.azimuth))
        sizes, default = where.size[:, None], grid_discretization
    else:
        columns = read_columns(given, POINTER, [*AXES, *SIZES, *_AMOUNTS], ["domain"], context)
        context.limits.enforce("max_targets", columns.rows, columns.source.at("x"), _FEWER)
        where, dimensions = columns.coordinates()
        sizes, default = np.zeros((3, 1)), DISCRETIZATION
    own_sides = 0 if isinstance(given, schema.PointTargets) else dimensions
    further = {side: columns.numbers.pop(side) for side in SIZES[own_sides:] if side in found}
    for side, lengths in further.items():
        if len(bad := np.flatnonzero(lengths < 0)):
            remedy = "Leave it empty if it is not known"
            raise columns.source.refuse("invalid_size", side, bad, "A size is negative", remedy)
    further = {side: lengths for side, lengths in further.items() if np.any(lengths > 0)}
    if isinstance(given, schema.BlockTargets):
        assert not isinstance(where, Grid)
        sizes = _block_sizes(given, columns, dimensions)
        turned = turn(2, -_block_azimuth(given, model, where, sizes, dimensions, context))
    elif model and model.azimuth and further and not isinstance(where, Grid):
        context.default(f"{POINTER}/azimuth", model.azimuth)
        turned = turn(2, -model.azimuth)
    discretization = np.ones(3, int)
    if not isinstance(given, schema.PointTargets):
        discretization = read_discretization(
            given.discretization, dimensions, POINTER, context, default
        )
    targets = Targets(
        columns.rows, dimensions, where, sizes, discretization, turned=turned, further_sizes=further
    )
    return targets, columns


def _block_azimuth(
    given: schema.BlockTargets,
    model: ModelDescription | None,
    centres: Floats,
    sizes: Floats,
    dimensions: int,
    context: Context,
) -> float:
    pointer = f"{POINTER}/azimuth"
    if given.azimuth and dimensions == 1:
        detail = "1D blocks cannot be turned. Remove `azimuth`."
        raise InputError("invalid_request", detail, pointer)
    if given.azimuth is not None or dimensions == 1:
        return given.azimuth or 0
    if model and model.azimuth is not None:
        if model.azimuth:
            context.default(pointer, model.azimuth)
        return model.azimuth
    azimuth = None if model and model.dips else find_azimuth(centres, sizes, POINTER, context)
    if azimuth is None:
        raise InputError(
            "dipping_grid",
            "The blocks' centres lie on a grid that dips, and blocks here can only be turned about "
            "the vertical. Export a level model, or give `azimuth` to take each block as upright.",
            pointer,
        )
    return azimuth


def _warn_of_unknown_tonnes(targets: Targets, columns: Columns, context: Context) -> None:
    counted = of_rows(targets.proportion, slice(None)) != 0
    amounts = {"proportion": targets.proportion, "density": targets.density}
    for name, values in (targets.further_sizes | amounts).items():
        if values is not None and len(rows := np.flatnonzero(np.isnan(values) & counted)):
            context.warn(
                "blocks_left_out",
                f"`{name}` is null in {columns.source.name(rows)}. Those targets are estimated, "
                "but their tonnes are not known, so they are left out of the summary's sums.",
            )


def _without_overlaps(
    targets: Targets, overlaps: str, repeats: bool, columns: Columns, context: Context
) -> Targets:
    """With `repeats`, rows for the very same block are not refused."""
    assert not isinstance(targets.where, Grid)
    dataset = context.datasets.get(f"{POINTER}/dataset")
    layers = None
    if targets.dimensions < 3:
        seams = [each.codes for each in (*model_labels(dataset).values(), targets.domains) if each]
        layers = number_groups(seams, targets.count)[0]
    stated = np.full(targets.count, of_rows(targets.proportion, slice(None)))
    sizes = targets.cells_of(slice(None))
    if repeats and overlaps == "refuse":
        boxes = np.vstack([targets.where, np.broadcast_to(sizes, targets.where.shape)])
        stated[first_alike(np.nan_to_num(boxes)) != np.arange(targets.count)] = 0
    listed = [*columns.numbers.values(), *(labels.codes for labels in columns.labels.values())]
    cells = chain(
        map(dataset.cells, dataset.names) if dataset else (),
        (
            Cells(np.asarray(values, float), np.zeros(targets.count, np.int8), None)
            for values in listed
        ),
    )
    settled = settle_overlaps(
        targets.where, sizes, targets.frame, stated, layers, overlaps, columns.source, cells
    )
    return targets if overlaps == "refuse" else replace(targets, proportion=settled)


def _block_sizes(given: schema.BlockTargets, columns: Columns, dimensions: int) -> Floats:
    if given.size is None and (sizes := columns.sizes(dimensions)) is not None:
        return sizes
    if given.size is None or any(name in columns.numbers for name in SIZES):
        raise InputError(
            "invalid_request",
            "Give blocks either one `size`, or the columns `dx`, `dy` and `dz`.",
            f"{POINTER}/size",
        )
    if len(given.size) != dimensions:
        raise InputError(
            "invalid_request",
            f"`size` has {len(given.size)} entries for {dimensions} axes. Give one for each axis.",
            f"{POINTER}/size",
        )
    return in_3d(given.size)[:, None]
