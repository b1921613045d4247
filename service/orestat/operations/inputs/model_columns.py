"""Which of a block model's columns hold its place, size, proportion and density.

`targets` and `blocks` both settle it here, so that every route weighs a model alike.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orestat.errors import InputError
from orestat.operations.inputs.columns import AXES, SIZES
from orestat.schemas.base import Model
from orestat.wording import figure

LOCATION = (*AXES, *SIZES)
AMOUNTS = ("proportion", "density")
# Sizes in a file may be rounded, as 3.333 is.
_SAME_SIZE = 1e-3


@dataclass(frozen=True)
class ModelDescription:
    """What is known of a model before its rows are read.

    `columns` has each one's count of `valid` cells, and its `min`, `max` and `mean`. The rest are
    the dataset's own fields.
    """

    name: str
    columns: dict[str, dict[str, Any]]
    fields: Mapping[str, str] = field(default_factory=dict)
    suggested: Mapping[str, str] = field(default_factory=dict)
    length_unit: str | None = None
    density_unit: str | None = None
    azimuth: float | None = None
    on_grid: bool = False
    rows: int = 0
    # Whether its file says that its grid dips.
    dips: bool = False
    # The runs that made its rows, the latest first, each with its `targets` or `blocks`.
    history: Sequence[tuple[str, Mapping[str, Any]]] = ()

    @classmethod
    def of(cls, about: Mapping[str, Any]) -> "ModelDescription":
        """From a dataset's description."""
        kept = ("fields", "suggested", "length_unit", "density_unit", "azimuth", "on_grid", "rows")
        columns = {column["name"]: column for column in about["columns"]}
        fields = {name: about[name] for name in kept}
        dips = "dip" in about["detected"]
        return cls(about["name"], columns, dips=dips, history=_history(about["lineage"]), **fields)

    @property
    def stated_density_units(self) -> set[str]:
        """Those that a run behind the model was told in so many words."""
        return {given["density_unit"] for _, given in self.history if given.get("density_unit")}

    @property
    def had_proportions(self) -> bool:
        """Whether a run behind the model counted only a share of some blocks."""
        for route, given in self.history:
            stated = [
                part["proportion"]
                for part in (given, given.get("columns") or {})
                if "proportion" in part
            ]
            if route == "geometry/flag":
                return bool(given["kind"] != "points")
            if stated:
                return any(value not in (None, 1) for value in stated)
        return False

    def column_of(self, field: str, pointer: str) -> str | None:
        """The column that the model remembers for a field, or else the one that has its name."""
        # To overlook a proportion would add tonnes in silence, so any of its usual names will do.
        likely = self.suggested.get(field) if field == "proportion" else None
        if field in self.columns and not self.history:
            likely = None
        name = self.fields.get(field) or likely or self._named(field, pointer)
        has_values = name in self.columns and self.columns[name]["valid"]
        return name if has_values or field in AXES else None

    def _named(self, field: str, pointer: str) -> str | None:
        if field in self.columns:
            return field
        alike = [name for name in self.columns if name.casefold() == field]
        if self.suggested.get(field) in alike:
            return self.suggested[field]
        if len(alike) > 1:
            detail = (
                f"`{alike[0]}` and `{alike[1]}` of {self.name} could each be the `{field}`. Name "
                "one of them in `columns`."
            )
            raise InputError("invalid_request", detail, f"{pointer}/columns/{field}")
        # Alone, Y and Dy are yttrium and dysprosium.
        if field in ("y", "dy") and not self.column_of(field.replace("y", "x"), pointer):
            return None
        return alike[0] if alike else None

    def is_one_grid(self, columns: Mapping[str, str], given: Model) -> bool:
        """Whether the blocks are known not to overlap, as `given` reads them from `columns`."""
        # A `size` has been held to the columns of sizes, unless those were declined.
        sizes = {*SIZES[: len(getattr(given, "size", None) or ())]} - declined_fields(given)
        same_azimuth = getattr(given, "azimuth", None) in (None, self.azimuth)
        remembered = {f: name for f, name in self.fields.items() if f in (*LOCATION, "proportion")}
        same_columns = all(columns.get(f) == name or f in sizes for f, name in remembered.items())
        return self.on_grid and same_azimuth and same_columns


def _history(lineage: Mapping[str, Any] | None) -> list[tuple[str, Mapping[str, Any]]]:
    steps, step = [], lineage
    while lineage and step:
        part = "targets" if "targets" in step["parameters"] else "blocks"
        steps.append((step["operation"], step["parameters"].get(part, {})))
        step = lineage["sources"].get(step["inputs"].get(f"/{part}/dataset"), {}).get("lineage")
    return steps


def named_columns(given: Model) -> dict[str, str]:
    """The columns that `targets` or `blocks` names itself."""
    return {field: name for field, name in dict(given)["columns"] or () if name is not None}


def declined_fields(given: Model) -> set[str]:
    """The fields that `targets` or `blocks` sets to null, so that no column is taken for them."""
    columns = dict(given)["columns"]
    in_columns = {f for f in columns.model_fields_set if not getattr(columns, f)} if columns else ()
    beside = {f for f in AMOUNTS if f in given.model_fields_set and getattr(given, f) is None}
    return {*in_columns, *beside}


def default_columns(
    given: Model, fields: Sequence[str], model: ModelDescription, pointer: str
) -> dict[str, str]:
    """The model's columns for those of `fields` about which the request says nothing."""
    size = getattr(given, "size", None) or ()
    settled = {*named_columns(given), *declined_fields(given), *SIZES[: len(size)]}
    settled |= {field for field in fields if getattr(given, field, None) is not None}
    found = {field: model.column_of(field, pointer) for field in fields if field not in settled}
    if "proportion" in found and not found["proportion"] and model.rows and model.had_proportions:
        raise InputError(
            "proportion_lost",
            f"{model.name} was made from blocks that only partly count, but was saved without "
            "their proportions, so its tonnes would be too high. Run the step that made it again, "
            "and save that. To count whole blocks, give `proportion` as null.",
            f"{pointer}/proportion",
        )
    return {field: name for field, name in found.items() if name is not None}


def check_size(given: Model, model: ModelDescription, pointer: str) -> None:
    """Refuse one `size` for blocks that have other sizes of their own."""
    declined = declined_fields(given)
    for side, length in zip(SIZES, getattr(given, "size", None) or (), strict=False):
        name = model.column_of(side, pointer) or model.suggested.get(side)
        if side in declined or name not in model.columns or model.columns[name]["min"] is None:
            continue
        low, high = model.columns[name]["min"], model.columns[name]["max"]
        if not np.allclose([low, high], length, rtol=_SAME_SIZE, atol=0):
            held = figure(low) if low == high else f"{figure(low)} to {figure(high)}"
            raise InputError(
                "size_contradicted",
                f"`size` makes every block {figure(length)} long, but column `{name}` of "
                f"{model.name} holds lengths of {held}. Remove `size`, and name the columns of "
                f"sizes in `columns`. If `{name}` is not a size, give `columns.{side}` as null.",
                f"{pointer}/size",
            )
