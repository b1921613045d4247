"""The numbers, columns and base classes that every request and result is made of."""

from itertools import islice
from typing import Annotated, Any, Generic, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, PydanticCustomError

from orestat.errors import shorten
from orestat.schemas.descriptions import field_descriptions
from orestat.schemas.units import DensityUnit, LengthUnit

# Above any measurement, below the missing-value codes 1e21 and 1e31, and safe to square twice.
LARGEST = 1e20
SMALLEST = 1e-20
LONGEST_NAME = 500
FAULTS_SHOWN = 20


def _whole(value: object) -> object:
    """JSON does not tell 4 from 4.0, and neither do many programs that write it."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, ge=SMALLEST, le=LARGEST)]
Probability = Annotated[float, Field(strict=True, gt=0, lt=1)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Angle = Annotated[float, Field(strict=True, ge=-720, le=720)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**15), BeforeValidator(_whole)]
Natural = Annotated[int, Field(strict=True, ge=0, le=2**53), BeforeValidator(_whole)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(strict=True, max_length=LONGEST_NAME)]

Entry = TypeVar("Entry")
# A column stops at its first bad entry, since a million of them would say no more.
Column = Annotated[list[Entry], Field(min_length=1, fail_fast=True)]
PerAxis = Annotated[list[Entry], Field(min_length=1, max_length=3)]
Cutoffs = Annotated[
    list[Number],
    Field(min_length=1, max_length=1000, fail_fast=True),
    AfterValidator(lambda values: list(dict.fromkeys(values))),
]


class Model(BaseModel):
    """Unknown fields are refused, so that a misspelt option never passes unnoticed.

    A field's description is the docstring under it.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _few_unknown_fields(cls, data: Any) -> Any:
        """Pass on only the first unknown fields. pydantic would make an error of each of them."""
        if not isinstance(data, dict) or len(data) <= FAULTS_SHOWN:
            return data
        if cls.model_config["extra"] != "forbid":
            return data
        known = {field.alias or name for name, field in cls.model_fields.items()}
        unknown = set(islice((name for name in data if name not in known), FAULTS_SHOWN))
        return {name: each for name, each in data.items() if name in known or name in unknown}

    @classmethod
    def __get_pydantic_json_schema__(
        cls, core: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        schema = handler(core)
        properties = handler.resolve_ref_schema(schema).get("properties", {})
        for name, description in field_descriptions(cls).items():
            field = cls.model_fields.get(name)
            if field and (key := field.alias or name) in properties:
                properties[key]["description"] = description
        return schema


def refuse(field: str, message: str, code: str = "invalid_request") -> PydanticCustomError:
    """The error for a model validator to raise about one of the model's fields."""
    return PydanticCustomError("refused", "{text}", {"text": message, "field": field, "code": code})


def only_with(model: Model, field: str, allowed: bool, when: str) -> None:
    """Refuse an option that would have no effect."""
    if getattr(model, field) is not None and not allowed:
        raise refuse(field, f"`{field}` applies only {when}. Remove it, or change that.")


class Notice(Model):
    """Something the user should know before signing for the result."""

    code: str
    """A stable name for programs to test."""
    message: Annotated[str, AfterValidator(shorten)]
    """What happened, and what to do about it."""


class DatasetUsed(Model):
    """A file that a result was computed from."""

    id: str
    """The dataset's id."""
    name: str
    """The file's name."""
    sha256: str
    """SHA-256 of the file as it was uploaded."""
    options: dict[str, Any]
    """The reading options that it was uploaded with."""


class Orientation(Model):
    """How an ellipsoid lies, whatever the convention of its angles. All are in degrees."""

    azimuth: float
    """The direction in which the longest axis plunges, clockwise from north; under 180 if level."""
    plunge: float
    """How far that axis points below the horizontal, from 0 to 90."""
    dip: float | None = None
    """The dip of the plane of the two longest axes, from 0 to 90. Absent in 2D, and if the two
    shorter axes are equal."""
    dip_azimuth: float | None = None
    """The direction in which that plane dips, clockwise from north."""


class Geometry(Model):
    """What a table's columns do not say of its rows. An upload of its Parquet file reads this."""

    length_unit: LengthUnit | None = None
    """The unit of the coordinates and sizes; absent if it is not known."""
    azimuth: Angle | None = None
    """How far the blocks are turned clockwise, in degrees."""
    density_unit: DensityUnit | None = None
    """The unit of the column of densities."""
    fields: dict[Name, Name] | None = None
    """For a dataset, the column that holds each of its blocks' fields."""


class Provenance(Model):
    """What an auditor needs to repeat the run."""

    version: str
    """The release of orestat that computed the result."""
    operation: str
    """The route, without `/v1/`."""
    request_hash: str
    """SHA-256 of the request as compact JSON with sorted keys."""
    defaults: dict[str, Any]
    """Every value that the request left to the service, by JSON pointer."""
    datasets: dict[str, DatasetUsed] = {}
    """The files that the request named, by JSON pointer. Absent if there were none."""
    ellipsoids: dict[str, Orientation] = {}
    """How each variogram structure and search lies, stated or fitted, by JSON pointer. Spheres are
    left out, and so is this field if all are spheres."""
    geometry: Geometry | None = None
    """The rows' units and azimuth. Absent if none is known."""


TableModel = TypeVar("TableModel", bound=Model)
SummaryModel = TypeVar("SummaryModel", bound=Model)


class Answer(Model, Generic[TableModel, SummaryModel]):
    """The shape of every result."""

    table: TableModel
    """Columns of equal length, by name. An undefined figure is null."""
    summary: SummaryModel
    """Figures about the whole run."""
    warnings: list[Notice]
    """Assumptions that failed, and changes made to the input."""
    provenance: Provenance
    """What an auditor needs to repeat the run."""


# A result's column, or one figure, that is null where it is undefined.
Figures = list[float | None]
Figure = float | None
