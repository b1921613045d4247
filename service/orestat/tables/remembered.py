"""What a dataset remembers of its blocks, so that no later request has to say it again."""

from collections.abc import Mapping
from typing import Any

from orestat.schemas.base import Geometry
from orestat.tables.reading import Reading, ReadOptions


def remembered_of_upload(reading: Reading, options: ReadOptions) -> dict[str, Any]:
    """The upload's options, or else what the file itself states."""
    found = {name: reading.detected.get(name) for name in Geometry.model_fields}
    stated = {"azimuth": options.azimuth, "length_unit": options.length_unit}
    found |= {name: value for name, value in stated.items() if value is not None}
    # The file may have lost columns since it was written.
    names = {column.name for column in reading.columns}
    fields = {field: name for field, name in (found["fields"] or {}).items() if name in names}
    if found["density_unit"] and "density" in names:
        fields.setdefault("density", "density")
    density_unit = found["density_unit"] if "density" in fields else None
    return found | {"fields": fields, "density_unit": density_unit}


def geometry_of(about: Mapping[str, Any]) -> dict[str, Any]:
    """A dataset's `provenance.geometry`, which its Parquet files carry to the next upload."""
    return {name: about[name] for name in Geometry.model_fields if about[name] not in (None, {})}
