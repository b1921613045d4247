"""The units in which grades are stated, and a block model is measured and weighed."""

from typing import Literal

GradeUnit = Literal["%", "g/t", "ppm", "ppb", "oz/t"]
LengthUnit = Literal["m", "ft"]
# `unit` is the model's own length unit, whatever that is.
DensityUnit = Literal["t/m3", "t/m2", "t/m", "t/unit3", "t/unit2", "t/unit"]
Overlaps = Literal["refuse", "smallest", "all"]
