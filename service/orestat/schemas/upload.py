"""The query of an upload."""

import re
from typing import Literal

from pydantic import ConfigDict, Field, field_validator

from orestat.schemas.base import Model
from orestat.schemas.units import LengthUnit


class UploadOptions(Model):
    """Each option but `name` overrides what would be detected."""

    # FastAPI describes query parameters from the fields, not from the schema.
    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=False)

    name: str | None = Field(None, max_length=255)
    """The file's name, for lists and messages. The format is told from the content."""
    missing: list[str] = Field([], max_length=100)
    """More codes for a missing value, such as `-9` or `-9,-1`. `none` turns the usual ones off.
    In a mesh they are elevations."""
    delimiter: str | None = Field(None, max_length=20)
    """One character, or `comma`, `semicolon`, `tab`, `pipe` or `space`."""
    decimal: str | None = Field(None, max_length=20)
    """The decimal mark: `point` or `comma`."""
    encoding: str | None = Field(None, max_length=50)
    """The text's encoding, such as `utf-8` or `cp1252`."""
    sheet: str | None = Field(None, max_length=255)
    """A workbook's sheet, by name or by number from 1."""
    header_row: int | None = Field(None, ge=0, le=10**9)
    """The line or sheet row, from 1, that holds the names; 0 if there are none."""
    negative: Literal["auto", "keep", "limit", "missing"] | None = None
    """What a negative number among grades is: a detection `limit` (−0.01 is below 0.01), `missing`,
    or a grade (`keep`). By default (`auto`), small repeated ones are limits, and a request that
    needs any other is refused; a block model's are kept. Coordinates and dips never change."""
    controls: Literal["skip", "keep"] | None = None
    """Whether rows that are marked as standards or blanks are left out, or kept. By default they
    are left out, and a mark that may mean something else is refused."""
    hidden_rows: Literal["keep", "skip"] | None = None
    """Whether the rows that a workbook hides, or filters out, are read. By default they are, with
    the warning `hidden_rows`."""
    part: str | None = Field(None, max_length=500)
    """The one part of the file to read: a DXF layer, an OBJ or Surpac object, or an OMF element."""
    length_unit: LengthUnit | None = None
    """The unit of a table's coordinates and sizes. Requests on the dataset take it by default."""
    azimuth: float | None = Field(None, ge=-720, le=720)
    """How far a block model is turned clockwise, in degrees. Requests take it by default."""

    @field_validator("missing")
    @classmethod
    def _each_code(cls, entries: list[str]) -> list[str]:
        # -999,25 is one code with a decimal comma.
        lists = [[each] if re.fullmatch(r"-\d+,\d+", each) else each.split(",") for each in entries]
        return [code.strip() for codes in lists for code in codes if code.strip()]
