"""Variograms, blocks and directions, from their schemas."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.blocks import Block
from orestat.compute.geometry.rotation import Ellipsoid, direction
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.variogram.averages import enough_points
from orestat.compute.variogram.model import Structure, Variogram
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.schemas.inputs import block as block_schema
from orestat.schemas.inputs import variogram as variogram_schema

DISCRETIZATION = 4
_MOST_BY_DEFAULT = 2048


def read_variogram(given: variogram_schema.Variogram, dimensions: int) -> Variogram:
    """The model, for data of 1, 2 or 3 dimensions."""
    checkpoint()
    return Variogram(
        float(given.nugget),
        tuple(
            Structure(
                each.type,
                each.sill,
                Ellipsoid.of(each.ranges, each.angles, given.convention, dimensions, given.axes),
                each.order or each.exponent,
            )
            for each in given.structures
        ),
    )


def in_3d(values: Sequence[float]) -> Floats:
    """Lengths or coordinates, with 0 on the axes that the data lack."""
    return np.array([*values, 0.0, 0.0][:3], dtype=float)


def read_discretization(
    given: list[int] | None,
    dimensions: int,
    pointer: str,
    context: Context,
    default: int = DISCRETIZATION,
) -> Integers:
    """Points along each of three axes, for the object at `pointer`."""
    pointer += "/discretization"
    if given is None:
        given = [default] * dimensions
        context.default(pointer, given)
    if len(given) != dimensions:
        detail = f"There are {len(given)} entries for {dimensions} axes. Give one for each axis."
        raise InputError("invalid_request", detail, pointer)
    context.limits.enforce(
        "max_discretization", math.prod(given), pointer, "Use 4 to 10 points along each axis"
    )
    return np.array([*given, 1, 1][:3])


def default_discretization(
    block: Block, models: Sequence[Variogram], dimensions: int, pointer: str, context: Context
) -> Integers:
    """Points for a block that states none: more than usual where it is longer than the range."""
    counts = enough_points(block, models, min(_MOST_BY_DEFAULT, context.limits.max_discretization))
    context.default(f"{pointer}/discretization", counts[:dimensions].tolist())
    return counts


def read_block(
    given: block_schema.Block,
    pointer: str,
    context: Context,
    models: Sequence[Variogram] = (),
    frame: Floats | None = None,
) -> Block:
    """The block at `pointer`, cut finely enough for the `models` unless it says how."""
    counts = read_discretization(given.discretization, len(given.size), pointer, context)
    block = Block(in_3d(given.size), counts, np.eye(3) if frame is None else frame)
    if given.discretization is None and models:
        counts = default_discretization(block, models, len(given.size), pointer, context)
    return replace(block, discretization=counts)


def read_heading(given: variogram_schema.Heading, dimensions: int) -> Floats:
    """The unit vector of a direction, which in 1D can only be x."""
    return np.eye(3)[0] if dimensions == 1 else direction(given.azimuth, given.dip)
