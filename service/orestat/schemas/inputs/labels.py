"""Labels, such as holes and domains, and values that may differ from domain to domain."""

from itertools import islice
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import (
    Discriminator,
    GetPydanticSchema,
    Tag,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from pydantic_core import core_schema

from orestat.schemas.base import FAULTS_SHOWN, LARGEST, Model, Number

Label = Annotated[
    str | int | float,
    GetPydanticSchema(
        lambda source, handler: core_schema.union_schema(
            [
                core_schema.str_schema(strict=True, max_length=500),
                core_schema.int_schema(strict=True, ge=-(2**53), le=2**53),
                core_schema.float_schema(strict=True, ge=-LARGEST, le=LARGEST),
            ],
            mode="left_to_right",
            custom_error_type="label",
            custom_error_message="Input should be a number, or text of up to 500 characters",
        )
    ),
]

Value = TypeVar("Value")
Each = TypeVar("Each")


def _in_batches(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Stop at the first batch with a fault, so that many domains do not make as many errors."""
    if not isinstance(value, dict):
        return validate(value)
    entries, checked = iter(value.items()), {}
    while batch := dict(islice(entries, FAULTS_SHOWN)):
        checked.update(validate(batch))
    return checked


class ByDomain(Model, Generic[Value]):
    """A value for each domain."""

    by_domain: Annotated[dict[str, Value], WrapValidator(_in_batches)]
    """The value for each domain label, in that value's units. Write a numeric label as text."""


def domain_form(value: Any) -> str:
    """Tell one value from a value for each domain."""
    each = isinstance(value, ByDomain) or (isinstance(value, dict) and "by_domain" in value)
    return "<each>" if each else "<one>"


_Auto = Annotated[Literal["auto"], Tag("<auto>")]
# A stated value, or the word `auto`.
OrAuto = Annotated[
    Annotated[Value, Tag("<one>")] | _Auto,
    Discriminator(lambda value: "<auto>" if isinstance(value, str) else "<one>"),
]
# In these two, `Each` is the subclass of `ByDomain` that names the form in the OpenAPI document.
OrByDomain = Annotated[
    Annotated[Value, Tag("<one>")] | Annotated[Each, Tag("<each>")], Discriminator(domain_form)
]
OrAutoOrByDomain = Annotated[
    Annotated[Value, Tag("<one>")] | _Auto | Annotated[Each, Tag("<each>")],
    Discriminator(lambda value: "<auto>" if isinstance(value, str) else domain_form(value)),
]


class NumberByDomain(ByDomain[Number]):
    """A number for each domain."""


Numbers = OrByDomain[Number, NumberByDomain]
