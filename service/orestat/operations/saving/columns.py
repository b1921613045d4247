"""Which of a result's columns a saved dataset gets, their names, and what each is suggested for."""

from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile

from orestat.errors import InputError
from orestat.operations.inputs.columns import AXES, SIZES
from orestat.operations.inputs.datasets import listed_columns
from orestat.operations.inputs.model_columns import AMOUNTS, LOCATION
from orestat.schemas.parsing import escape
from orestat.tables.dataset import StoredDataset

# A result repeats these from its input, so each takes the place of the input's column of its name.
_REPEATED = (*LOCATION, *AMOUNTS, "i", "j", "k", "domain")
# The result's columns that hold a grade, the most direct first.
_GRADES = ("value", "grade", "estimate", "mean")
_WORKED_OUT_BY = {"proportion": "geometry/flag", "density": "drillholes/composites"}
_NAMES_SHOWN = 50


def pick_columns(
    available: Sequence[str],
    asked: Mapping[str, str] | None,
    kept: Collection[str],
    carried: Mapping[str, str],
    taken: Collection[str],
) -> dict[str, str]:
    """Each saved column's name, with its name in the result. The location comes first.

    kept: the result's columns that are saved whatever is asked, such as its `proportion`.
    carried: those that need not be, each with the input's column that has the same figures.
    taken: the names of the input's columns.
    """
    location = {name: name for name in LOCATION if name in available}
    if asked is None:
        # A copy of one of the input's columns must not take the place of another.
        copies = {name for name, source in carried.items() if name != source and name in taken}
        return location | {name: name for name in available if name not in copies}
    known = set(available)
    # Even if it is renamed, the proportion keeps its own name too, by which any upload finds it.
    renamed = {*asked.values()} - {"proportion"}
    lacking = [name for name in kept if name not in (*carried, *renamed)]
    for name, source in asked.items():
        pointer = f"/columns/{escape(name)}"
        if source not in known:
            detail = (
                f'The result has no column `{source}`. Write `{{"new name": "name in the '
                f'result"}}`. Its columns are: {_listed(available)}.'
            )
            raise InputError("unknown_column", detail, pointer)
        if (name in location or (name == "proportion" and name in lacking)) and source != name:
            detail = f"`{name}` is always kept for the blocks. Give `{source}` another name."
            raise InputError("column_clash", detail, pointer)
    if not location and not asked:
        detail = f"No column would be saved. Name some of: {_listed(available)}."
        raise InputError("invalid_request", detail, "/columns")
    # An estimate that is saved as `density` is meant to take the place of the run's.
    return location | dict(asked) | {name: name for name in lacking if name not in asked}


def refuse_clashes(
    picked: Mapping[str, str], carried: Collection[str], replaces: Collection[str], dataset: str
) -> None:
    """Refuse a name that the input `dataset` already has for something else."""
    repeated = {*_REPEATED, *replaces}
    clashes = [
        name
        for name, source in picked.items()
        if name in carried and not (name == source and name in repeated) and name != "density"
    ]
    if clashes:
        example = f'{{"{clashes[0]}_2": "{picked[clashes[0]]}"}}'
        raise InputError(
            "column_clash",
            f"{dataset} gave the result its rows, and already has {_listed(clashes)}. Pick the "
            f"result's columns under other names in `columns`, as in `{example}`.",
            "/columns",
        )


def closing_columns(dataset: StoredDataset) -> list[str]:
    """The proportion and density with which a run ended a model. They stay last as it grows, so
    that a script which reads its other columns by position need not know of them."""

    def was_passed_on(name: str) -> bool:
        routes = {run["operation"] for run in dataset.runs if run["columns"].get(name) == name}
        return bool(routes) and _WORKED_OUT_BY[name] not in routes

    last = takewhile(lambda name: name in AMOUNTS and was_passed_on(name), reversed(dataset.names))
    return [*last][::-1]


def suggest_columns(picked: Mapping[str, str], inherited: Mapping[str, str]) -> dict[str, str]:
    """A column for each field of the next request. `inherited` is that of the carried columns."""
    saved_as = {source: name for name, source in reversed([*picked.items()])}
    suggested = dict(inherited)
    if "x" in picked:
        # The result's own axes decide: a 2D run on a 3D file must not suggest its elevations.
        for axis, size in zip(AXES, SIZES, strict=True):
            if axis not in picked:
                suggested.pop(axis, None)
                suggested.pop(size, None)
    for field in (*LOCATION, "hole", "domain", "weight", "proportion"):
        if field in saved_as:
            suggested[field] = saved_as[field]
    grades = [saved_as[name] for name in _GRADES if name in saved_as]
    # A composite's grade is the column that has an assayed length beside it.
    grades += [name for source, name in saved_as.items() if f"{source}_length" in saved_as][::-1]
    if grades and "x" in suggested:
        suggested["value"] = grades[0]
    return suggested


def _listed(names: Sequence[str]) -> str:
    return listed_columns(names, _NAMES_SHOWN)
