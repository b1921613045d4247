"""Points a request at a dataset, with the suggested columns if it names none."""

from collections.abc import Callable
from typing import Any

from orestat.command.arguments import InputSource, UsageError

# A domain, a weight or a density changes what the answer means, so is never taken on a guess.
_NEVER_GUESSED = {
    "samples": ("domain", "weight"),
    "targets": ("domain", "density"),
    "blocks": ("density",),
}
_GUESSED = {
    "samples": ("x", "y", "z", "value", "hole"),
    "collar": ("hole", "x", "y", "z", "depth", "azimuth", "dip"),
    "survey": ("hole", "depth", "azimuth", "dip"),
    "assay": ("hole", "from", "to"),
    "geology": ("hole", "from", "to", "domain"),
}
_LISTED_IN = {"samples": "value", "targets": "x", "blocks": "table"}


def refuse_listed_rows(request: dict[str, Any], source: InputSource) -> None:
    """Refuse a file for a part that has its own rows, since one of the two would be ignored."""
    given, flag = request.get(source.part, {}), source.given_flag
    if not isinstance(given, dict):
        raise UsageError(f"`{source.part}` must be a JSON object, or left out, with {flag}.")
    if given.get(_LISTED_IN.get(source.part, "hole")) is not None:
        raise UsageError(f"The request lists its own {source.part}. Remove those lists, or {flag}.")


def with_datasets(
    request: dict[str, Any], part: str, datasets: list[dict[str, Any]], say: Callable[[str], None]
) -> dict[str, Any]:
    """The request, with `part` read from the datasets. Only `assay` may have several, and each of
    those gives whichever of the request's grades it has."""
    tables = [_with_dataset(request, part, dataset, say)[part] for dataset in datasets]
    if len(tables) == 1:
        return request | {part: tables[0]}
    names = [{column["name"] for column in dataset["columns"]} for dataset in datasets]
    for table, own in zip(tables, names, strict=True):
        if isinstance(table["grades"], list):
            elsewhere = set().union(*names) - own
            table["grades"] = [name for name in table["grades"] if name not in [*elsewhere]]
    return request | {part: tables}


def _with_dataset(
    request: dict[str, Any], part: str, dataset: dict[str, Any], say: Callable[[str], None]
) -> dict[str, Any]:
    given = {"kind": "blocks"} if part == "targets" else {}
    given = given | request.get(part, {}) | {"dataset": dataset["id"]}
    if part == "assay" and "grades" not in given:
        given["grades"] = _grades(dataset)
        listed = ", ".join(f"`{name}`" for name in given["grades"]) or "no column"
        say(f"{dataset['name']}: using {listed} as grades. `assay.grades` chooses others.")
    if given.get("columns"):
        return request | {part: given}
    remembered = dataset["fields"] if part in ("targets", "blocks") else {}
    likely = dataset["suggested"] | remembered
    free = {field: name for field, name in likely.items() if field not in given}
    fields = _guessable_fields(part, given)
    if "z" not in free and part == "targets":
        fields = tuple(field for field in fields if field != "dz")  # the service takes a thickness
    if part == "targets" and "domain" in remembered and _has_domains(request):
        fields += ("domain",)
    columns = {field: free[field] for field in fields if field in free}
    # The service takes these itself. To name them would be to vouch for their unit, or to ask for
    # a proportion to be multiplied by a new solid's.
    taken = {field: free[field] for field in _taken_unasked(part, dataset) if field in free}
    if used := columns | taken:
        say(f"{dataset['name']}: using {_listed(used)}. `{part}.columns` chooses others.")
    unused = {f: free[f] for f in _NEVER_GUESSED.get(part, ()) if f in free and f not in used}
    if unused:
        say(f"{dataset['name']}: not using {_listed(unused)}, unless `{part}.columns` names it.")
    return request | {part: given | {"columns": columns}}


def _has_domains(request: dict[str, Any]) -> bool:
    """Whether the run has no samples, or samples with domains, and so a use for the targets'."""
    samples = request.get("samples")
    if not isinstance(samples, dict):
        return True
    columns = samples.get("columns")
    return "domain" in samples or (isinstance(columns, dict) and "domain" in columns)


def _taken_unasked(part: str, dataset: dict[str, Any]) -> tuple[str, ...]:
    if part not in ("targets", "blocks"):
        return ()
    by_name = part == "blocks" and dataset["suggested"].get("density", "").casefold() == "density"
    return (
        ("proportion", "density") if by_name or "density" in dataset["fields"] else ("proportion",)
    )


def _guessable_fields(part: str, given: dict[str, Any]) -> tuple[str, ...]:
    if part in _GUESSED:
        return _GUESSED[part]
    if part == "blocks":
        return "x", "y", "z", *("dx", "dy", "dz") * ("size" not in given)
    if given["kind"] == "grid":
        return ()
    sized = given["kind"] == "points" or "size" in given
    return ("x", "y", "z") if sized else ("x", "y", "z", "dx", "dy", "dz")


def _grades(dataset: dict[str, Any]) -> list[str]:
    """The columns of numbers that are named for an element, or have a grade's unit."""
    from orestat.tables.reading.grade_names import grade_rank  # it brings in Arrow, which is slow

    filled = [each["name"] for each in dataset["columns"] if each["mean"] is not None]
    return [name for name in filled if grade_rank(name) is not None]


def _listed(columns: dict[str, str]) -> str:
    return ", ".join(f"`{name}` as {field}" for field, name in columns.items())
