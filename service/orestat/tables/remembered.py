"""What a dataset remembers of its blocks, so that no later request has to say it again."""

from typing import Any

from orestat.tables.reading import Reading, ReadOptions


def remembered_of_upload(reading: Reading, options: ReadOptions) -> dict[str, Any]:
    """The upload's options, or else what the file itself states."""
    stated = {"azimuth": options.azimuth, "length_unit": options.length_unit}
    return {
        name: reading.detected.get(name) if value is None else value
        for name, value in stated.items()
    }
