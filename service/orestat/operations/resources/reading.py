"""From a request's `blocks` to a model whose columns, units and azimuth are settled."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from orestat.compute.arrays import Floats
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.columns import SIZES, Labels
from orestat.operations.inputs.datasets import FileColumns
from orestat.operations.inputs.density import density_unit, is_plausible, remembered_unit
from orestat.operations.inputs.model_columns import (
    AMOUNTS,
    LOCATION,
    ModelDescription,
    check_size,
    default_columns,
    named_columns,
)
from orestat.operations.inputs.source import InputSource
from orestat.operations.resources.blocks import POINTER, BlockModel
from orestat.operations.resources.layout import model_azimuth
from orestat.schemas.parsing import escape
from orestat.schemas.resources import blocks as schema
from orestat.tables.dataset import Cells
from orestat.wording import figure

_BATCH_ROWS = 2**17


def read_blocks(
    given: schema.BlockModel, others: Mapping[str, str], context: Context
) -> BlockModel:
    """`others` are the further columns that the request names, by the JSON pointer of each."""
    constants = dict(zip(SIZES, given.size or (), strict=False))
    constants |= {f: value for f in AMOUNTS if (value := getattr(given, f)) is not None}
    if given.dataset is None:
        cells = _listed_cells(given.table or {})
        about = ModelDescription("`blocks.table`", {k: _described(c) for k, c in cells.items()})
    else:
        dataset = context.open_dataset(given.dataset, f"{POINTER}/dataset")
        dataset.require_table(f"{POINTER}/dataset")
        about = ModelDescription.of(dataset.about)
    check_size(given, about, POINTER)
    found = default_columns(given, (*LOCATION, *AMOUNTS), about, POINTER)
    if found or given.columns is None:
        context.default(f"{POINTER}/columns", found)
    columns = named_columns(given) | found
    used = [*dict.fromkeys([*columns.values(), *others.values()])] or [*about.columns][:1]
    described = partial(BlockModel, about, columns, constants, used)
    if given.dataset is None:
        _check_listed({f"{POINTER}/columns/{f}": n for f, n in columns.items()} | {**others}, cells)
        rows = len(cells[used[0]].states)
        model = described(rows, InputSource(POINTER), partial(_one_batch, cells))
    else:
        file = FileColumns.open(given.dataset, columns, POINTER, context, others)
        read = partial(file.dataset.batches, rows=_BATCH_ROWS)
        model = described(len(file.source.lines), file.source, read)
    if model.has("density") and not given.density_unit:
        own = columns.get("density", "") == about.fields.get("density")
        unit = about.density_unit if own else None
        if unit or "density" not in found:
            context.default(f"{POINTER}/density_unit", unit or "t/m3")
    return replace(model, azimuth=model_azimuth(model, given, context))


def with_units(
    model: BlockModel, given: schema.BlockModel, length_unit: str | None, context: Context
) -> BlockModel:
    """The model, ready to be weighed. `length_unit` is the request's, if it states one."""
    about, known = model.about, length_unit or model.about.length_unit
    if not length_unit:
        context.default("/length_unit", known or "m")
    unit: str = given.density_unit or "t/m3"
    column = model.columns.get("density")
    if not given.density_unit and column and column == about.fields.get("density"):
        means = {field: about.columns[name]["mean"] for field, name in model.columns.items()}
        size = np.array([(means | model.constants).get(side) or 0.0 for side in SIZES])
        named = "density" in named_columns(given)
        unit = remembered_unit(about, named, unit, known, size, POINTER)
        if unit == "t/unit3" and not known and size.all():
            _check_metres(model, column, size)
    if model.has("density") and not given.density_unit:
        context.default(f"{POINTER}/density_unit", unit)
    return replace(model, length_unit=known or "m", density_unit=density_unit(unit, known))


def _check_metres(model: BlockModel, column: str, size: Floats) -> None:
    """A density per cubic length unit shows whether that unit can be the metre."""
    mean = model.about.columns[column]["mean"]
    if mean and is_plausible(mean, "t/unit3", "ft", size):
        raise InputError(
            "length_unit_unknown",
            f"Column `{column}` of {model.about.name} is in tonnes per cubic length unit, and "
            f"averages {figure(mean, 4)}, as it would in feet. Give `length_unit`, so that the "
            "volumes are right too.",
            "/length_unit",
        )


def _one_batch(cells: dict[str, Cells], wanted: list[str]) -> Iterator[dict[str, Cells]]:
    yield cells


def _described(cells: Cells) -> dict[str, Any]:
    if cells.values is None or np.isnan(cells.values).all():
        return {"valid": cells.values is None, "min": None, "max": None, "mean": None}
    values = cells.values[~np.isnan(cells.values)]
    return {"valid": len(values), "min": values.min(), "max": values.max(), "mean": values.mean()}


def _check_listed(places: Mapping[str, str], table: Mapping[str, Cells]) -> None:
    for pointer, name in places.items():
        if name not in table:
            hint = "".join(f" Did you mean `{each}`?" for each in get_close_matches(name, table, 1))
            raise InputError("unknown_column", f"`blocks.table` has no `{name}`.{hint}", pointer)


def _listed_cells(table: Mapping[str, list[str | int | float | None]]) -> dict[str, Cells]:
    rows, cells = len(next(iter(table.values()))), {}
    for name, values in table.items():
        if len(values) != rows:
            detail = (
                f"`{name}` has {len(values):,} rows, not {rows:,}. Give null where it has none."
            )
            raise InputError("uneven_columns", detail, f"{POINTER}/table/{escape(name)}")
        states = np.zeros(rows, np.int8)
        if any(isinstance(each, str) for each in values):
            cells[name] = Cells(None, states, pa.array(Labels.of(values).column(), pa.string()))
        else:
            cells[name] = Cells(np.array(values, float), states, None)
    return cells
