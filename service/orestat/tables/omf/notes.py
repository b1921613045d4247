"""What OMF has no field for, kept in the descriptions of the elements that we write."""

import re
from dataclasses import dataclass

_FLAT = re.compile(r"The table has only ([12]) coordinates?\.")
_TURNED = re.compile(r"The blocks are turned (\d{1,3}(\.\d+)?(e-\d+)?) degrees clockwise\.")


@dataclass(frozen=True)
class ElementNotes:
    """dimensions: how many of x, y and z the table has. OMF always has all three.
    azimuth: for blocks that are written as points, their clockwise turn, from 0 to 360 degrees.

    >>> ElementNotes.parse(str(ElementNotes(2, 30.5)))
    ElementNotes(dimensions=2, azimuth=30.5)
    """

    dimensions: int = 3
    azimuth: float | None = None

    @classmethod
    def parse(cls, description: str) -> "ElementNotes":
        flat = _FLAT.search(description)
        turned = _TURNED.search(description)
        return cls(int(flat[1]) if flat else 3, float(turned[1]) % 360 if turned else None)

    def __str__(self) -> str:
        sentences = []
        if self.dimensions < 3:
            noun = "coordinate" if self.dimensions == 1 else "coordinates"
            sentences.append(f"The table has only {self.dimensions} {noun}.")
        if self.azimuth:
            sentences.append(f"The blocks are turned {self.azimuth!r} degrees clockwise.")
        return " ".join(sentences)
