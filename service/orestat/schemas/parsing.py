"""From a request's bytes to its model, or to an error that points at what to mend."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

import orjson
from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from orestat.errors import Fault, InputError, cut_middle
from orestat.schemas.base import FAULTS_SHOWN, LARGEST, LONGEST_NAME, SMALLEST, Model

Request = TypeVar("Request", bound=Model)

_LONGEST_LIST_OF_OBJECTS = 1000


def read_json(body: bytes) -> Any:
    """Parse strict JSON, which has no NaN or Infinity."""
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError as error:
        raise InputError(
            "invalid_json",
            f"The body is not valid JSON: {error}. Send one JSON object in UTF-8, and write a "
            "missing number as null, never as NaN or Infinity.",
            "",
        ) from None


def validate(model: type[Request], data: Any) -> Request:
    """Check parsed JSON against a request model."""
    _check_names(data, ())
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False, include_input=False)[:FAULTS_SHOWN]
        faults = [Fault(_pointer(detail), _message(detail, model)) for detail in details]
        more = len(faults) - 1
        raise InputError(
            details[0].get("ctx", {}).get("code", "invalid_request"),
            f"{faults[0].pointer or 'The body'}: {faults[0].message}"
            + (f" ({more} more in `errors`.)" if more else ""),
            faults=faults,
        ) from None


def _check_names(value: Any, path: tuple[int | str, ...]) -> None:
    """Refuse a very long field name. pydantic would copy it into each error beneath it."""
    entries: Iterable[tuple[int | str, Any]]
    if isinstance(value, dict):
        if len(longest := max(value, key=len, default="")) > LONGEST_NAME:
            steps = (*path, cut_middle(longest, LONGEST_NAME, 60))
            pointer = "".join(f"/{escape(step)}" for step in steps)
            message = (
                f"This name has {len(longest):,} characters, and no field or label has over "
                f"{LONGEST_NAME}. Check the request's quotation marks."
            )
            detail = f"{pointer}: {message}"
            raise InputError("invalid_request", detail, faults=[Fault(pointer, message)])
        entries = value.items()
    elif isinstance(value, list) and _may_hold_objects(value):
        entries = enumerate(value)
    else:
        return
    for step, entry in entries:
        if isinstance(entry, dict | list):
            _check_names(entry, (*path, step))


def _may_hold_objects(entries: list[Any]) -> bool:
    # A long column of numbers is not searched: pydantic refuses an object there without opening it.
    if len(entries) > _LONGEST_LIST_OF_OBJECTS and isinstance(entries[0], int | float | None):
        return False
    return not {dict, list}.isdisjoint(map(type, entries))


def escape(key: object) -> str:
    """One step of a JSON pointer (RFC 6901)."""
    return str(key).replace("~", "~0").replace("/", "~1")


def _pointer(detail: ErrorDetails) -> str:
    # A union's tag, such as <one>, is a step in pydantic's path but not in the request.
    steps = [step for step in detail["loc"] if not _is_tag(step)]
    if detail["type"] == "refused" and detail["ctx"]["field"]:
        steps.append(detail["ctx"]["field"])
    return "".join(f"/{escape(step)}" for step in steps)


def _is_tag(step: int | str) -> bool:
    return isinstance(step, str) and step.startswith("<") and step.endswith(">")


def _message(detail: ErrorDetails, model: type[Model]) -> str:
    kind, bounds = detail["type"], detail.get("ctx", {})
    if kind == "extra_forbidden":
        known = _field_names(model, detail["loc"][:-1])
        close = get_close_matches(str(detail["loc"][-1])[:LONGEST_NAME], known, n=1)
        hint = f"Did you mean `{close[0]}`?" if close else "Remove it."
        return f"There is no such field. {hint} The fields here are: {', '.join(known)}."
    if kind == "missing":
        return "This field is required. Add it; /docs describes it."
    if kind == "model_type":
        return "This should be a JSON object; /docs lists its fields."
    if kind in ("less_than_equal", "greater_than_equal"):
        if abs(bounds.get("le", bounds.get("ge", 0))) == LARGEST:
            return f"A number must lie within ±{LARGEST:g}. Write a missing value as null."
        if bounds.get("ge") == SMALLEST:
            return f"This must be above 0 (at least {SMALLEST:g})."
    return detail["msg"].rstrip(".") + "."


def _field_names(model: type[Model], path: tuple[int | str, ...]) -> list[str]:
    """The fields of every model that may stand at `path`."""
    models = [model]
    for step in path:
        fields = [each[str(step)] for each in map(_fields_by_key, models) if step in each]
        if fields:
            models = [found for field in fields for found in _models_in(field.annotation)]
    return sorted({name for found in models for name in _fields_by_key(found)})


def _fields_by_key(model: type[Model]) -> dict[str, FieldInfo]:
    """By their names in JSON, such as `from`, which Python cannot use."""
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _models_in(annotation: Any) -> list[type[Model]]:
    if isinstance(annotation, type) and issubclass(annotation, Model):
        return [annotation]
    return [found for argument in get_args(annotation) for found in _models_in(argument)]
