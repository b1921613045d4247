"""The record of how a saved result was made. It is a copy, so it outlives all that it names."""

from collections.abc import Mapping
from typing import Any

from orestat.tables.result import Result

_HOLD_COLUMNS = ("samples", "secondary", "targets", "collar", "survey", "assay", "geology", "table")
_HOLD_COLUMNS_BY_NAME = ("grades", "censored")
_NOT_COLUMNS = ("origin", "size", "count", "discretization", "grades")
# As long as any list of parameters, such as cutoffs, may be.
_LONGEST_KEPT = 1000


def lineage_of(
    job: str,
    request: dict[str, Any],
    result: Result,
    columns: Mapping[str, str],
    earlier: Mapping[str, Any],
) -> dict[str, Any]:
    """`earlier` has the lineage of each input that is itself a saved result, by id.

    Ancestors are listed side by side. Nested, they would double with each run that used one
    dataset twice, and a long chain would be too deep for a JSON parser.
    """
    provenance = result.provenance
    inputs = provenance.get("datasets", {})
    sources: dict[str, Any] = {}
    for used in inputs.values():
        step = dict(earlier.get(used["id"]) or {})
        sources |= step.pop("sources", {})
        sources[used["id"]] = used | {"lineage": step or None}
    return {
        "job": job,
        **{field: provenance[field] for field in ("operation", "version", "request_hash")},
        "parameters": without_columns(request),
        "defaults": without_columns(provenance["defaults"]),
        "columns": dict(columns),
        "inputs": {pointer: used["id"] for pointer, used in inputs.items()},
        "warnings": list(result.warnings),
        "sources": sources,
    }


def without_columns(value: Any, name: str = "", parent: str = "") -> Any:
    """A request, with the length of each listed column in place of its values.

    >>> without_columns({"targets": {"x": [5, 15, 25], "size": [10]}, "cutoffs": [1, 2]})
    {'targets': {'x': {'values': 3}, 'size': [10]}, 'cutoffs': [1, 2]}
    >>> without_columns({"assay": {"grades": {"Cu": [0.1, 0.2]}}})
    {'assay': {'grades': {'Cu': {'values': 2}}}}
    """
    if isinstance(value, dict):
        return {key: without_columns(entry, key, name) for key, entry in value.items()}
    if not isinstance(value, list):
        return value
    is_column = parent in _HOLD_COLUMNS and name not in _NOT_COLUMNS
    if len(value) > _LONGEST_KEPT or is_column or parent in _HOLD_COLUMNS_BY_NAME:
        return {"values": len(value)}
    return [without_columns(entry, name) for entry in value]
