"""A request's drillhole tables as arrays, whatever is wrong with their rows."""

from dataclasses import dataclass, replace

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.drillholes.assay_cells import (
    Grade,
    listed_grade,
    rows_with_a_grade,
    stored_grade,
    stored_numbers,
)
from orestat.operations.drillholes.skipped_controls import SkippedControls, skipped_controls
from orestat.operations.inputs.columns import Labels
from orestat.operations.inputs.datasets import FileColumns
from orestat.operations.inputs.source import FileSource, InputSource
from orestat.operations.inputs.stored_grades import unit_under
from orestat.schemas.base import Model
from orestat.schemas.drillholes import tables as schema
from orestat.schemas.drillholes.request import DrillholeRequest
from orestat.schemas.parsing import escape
from orestat.tables.dataset import StoredDataset

_REQUIRED = {
    "collar": ("hole", "x", "y", "z"),
    "survey": ("hole", "depth", "azimuth", "dip"),
    "assay": ("hole", "from", "to"),
    "geology": ("hole", "from", "to", "domain"),
}
_OPTIONAL = {"collar": ("depth", "azimuth", "dip")}


@dataclass(frozen=True)
class HoleTable:
    """One table. A number that is missing or unreadable is NaN."""

    name: str
    source: InputSource
    holes: Labels
    numbers: dict[str, Floats]
    domains: Labels | None
    dataset: StoredDataset | None
    grades: dict[str, Grade]
    # The rows of assays that have some grade, even one that the request does not ask for.
    assayed: Flags | None = None
    controls: SkippedControls | None = None
    # Whether the collars' depths are the upload's suggestion, which the request did not name.
    depth_is_suggested: bool = False

    def __len__(self) -> int:
        return len(self.holes.codes)

    def line(self, row: int) -> int:
        """A row as its owner numbers it."""
        return int(self.source.lines[row] if isinstance(self.source, FileSource) else row)

    def name_rows(self, rows: Integers) -> str:
        named = self.source.name(rows)
        if isinstance(self.source, FileSource):
            return named
        return f"{named} of `{self.source.pointer[1:]}`"

    def heading(self, field: str) -> tuple[str, str]:
        """The name of a field's column in its file, and the unit written under it; or empty."""
        name = self.source.columns.get(field, "") if isinstance(self.source, FileSource) else ""
        return name, unit_under(self.dataset, name) if self.dataset else ""

    def hole_name(self, row: int) -> str | None:
        code = self.holes.codes[row]
        return self.holes.names[code] if code >= 0 else None


def read_tables(request: DrillholeRequest, context: Context) -> dict[str, HoleTable]:
    """The tables that were given, by their JSON pointers."""
    tables, rows = {}, dict.fromkeys(_REQUIRED, 0)
    for pointer, model in request.tables.items():
        name = pointer.split("/")[1]
        read = _from_lists if model.dataset is None else _from_dataset
        table = read(name, pointer, model, context)
        rows[name] += len(table)
        context.limits.enforce("max_samples", rows[name], pointer, "Send fewer holes")
        if isinstance(model, schema.Assay):
            table = _with_grades(table, model, request.weight_by)
        tables[pointer] = table
    collar = tables["/collar"]
    if "azimuth" in collar.numbers and "dip" not in collar.numbers:
        detail = "The collars have an `azimuth` and no `dip`. Give both, or neither."
        raise InputError("invalid_request", detail, collar.source.at("dip"))
    density = request.weight_by
    if density is not None and not any(density in table.grades for table in tables.values()):
        detail = (
            f"No table of assays has a column `{density}`. Name a column of densities exactly, or "
            "list the densities in `grades`."
        )
        raise InputError("unknown_column", detail, "/weight_by")
    return tables


def _fields(name: str, model: Model | None) -> dict[str, object]:
    given = {field.rstrip("_"): value for field, value in model or ()}
    wanted = (*_REQUIRED[name], *_OPTIONAL.get(name, ()))
    return {field: given[field] for field in wanted if given.get(field) is not None}


def _from_lists(name: str, pointer: str, given: schema.HoleTable, context: Context) -> HoleTable:
    source = InputSource(pointer)
    lists = {k: v for k, v in _fields(name, given).items() if isinstance(v, list)}
    for field in _REQUIRED[name]:
        if field not in lists:
            detail = f"`{name}` needs `{field}`. Add it as a list, or give `dataset` and `columns`."
            raise InputError("invalid_request", detail, source.at(field))
    holes = Labels.of(lists.pop("hole"))
    for field, values in lists.items():
        _check_length(len(values), len(holes.codes), source.at(field))
    domains = Labels.of(lists.pop("domain")) if "domain" in lists else None
    numbers = {field: np.array(values, float) for field, values in lists.items()}
    return HoleTable(name, source, holes, numbers, domains, None, {})


def _from_dataset(name: str, pointer: str, given: schema.HoleTable, context: Context) -> HoleTable:
    mapping = {k: str(v) for k, v in _fields(name, dict(given)["columns"]).items()}
    named = getattr(given, "grades", None)
    grades = {
        f"grades/{at}": each for at, each in enumerate(named if isinstance(named, list) else ())
    }
    file = FileColumns.open(str(given.dataset), mapping, pointer, context, grades)
    for field in _REQUIRED[name]:
        if field not in mapping:
            raise file.unmapped(field, [*_REQUIRED[name], *_OPTIONAL.get(name, ())])
    context.limits.enforce("max_samples", len(file.source.lines), pointer, "Send fewer holes")
    depth = file.dataset.about["suggested"].get("depth")
    is_suggested = (
        name == "collar"
        and "depth" not in dict(given)["columns"].model_fields_set
        and depth not in (None, *mapping.values())
    )
    if is_suggested:
        mapping["depth"] = depth
        file = replace(file, source=replace(file.source, columns=mapping))
    labels, numbers = {}, {}
    for field, column in mapping.items():
        if field in ("hole", "domain"):
            codes, distinct = file.labels(field)
            labels[field] = Labels.of([*distinct, None]).take(codes)
        else:
            numbers[field] = stored_numbers(file.dataset, column)
    holes, domains = labels["hole"], labels.get("domain")
    table = HoleTable(name, file.source, holes, numbers, domains, file.dataset, {})
    controls = skipped_controls(file.dataset, mapping) if name == "assay" else None
    return replace(table, controls=controls, depth_is_suggested=is_suggested)


def _with_grades(table: HoleTable, given: schema.Assay, density: str | None) -> HoleTable:
    pointer, grades = table.source.pointer, {}
    names = [*(given.grades or ())]
    if density is not None and table.dataset and density in table.dataset.names:
        names = [*dict.fromkeys([*names, density])]
    for name in names:
        flags = (given.censored or {}).get(name, [False])
        if name in (given.censored or {}):
            _check_length(len(flags), len(table), f"{pointer}/censored/{escape(name)}")
        if isinstance(given.grades, dict) and name in given.grades:
            _check_length(len(given.grades[name]), len(table), f"{pointer}/grades/{escape(name)}")
            grade = listed_grade(name, given.grades[name], np.array(flags, bool))
        else:
            assert table.dataset is not None
            grade = stored_grade(name, table.dataset, np.array(flags, bool))
        if name == density:
            grade = replace(grade, kind="density")
        grades[name] = grade.settled(given.negative, (given.units or {}).get(name))
    assayed = rows_with_a_grade(grades, table.dataset, len(table))
    return replace(table, grades=grades, assayed=assayed)


def _check_length(length: int, rows: int, pointer: str) -> None:
    if length != rows:
        raise InputError(
            "uneven_columns",
            f"{pointer} has {length:,} rows but the table has {rows:,}. Give every column one "
            "entry for each row, with null where it is missing.",
            pointer,
        )
