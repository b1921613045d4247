"""Figures as a public statement gives them: to three significant figures, in a handy multiple."""

import math
from collections.abc import Sequence

from orestat.report.page import NULL

_FIGURES = 3


def in_multiples(values: Sequence[float], unit: str) -> tuple[str, list[str]]:
    """A column of tonnes, ounces or cubic metres, and the unit that it is then in.

    >>> in_multiples([17_260_000, 1_234_567_890, 52_345, 0], "t")
    ('Mt', ['17.3', '1,230', '0.0523', '0'])
    """
    top = max(map(abs, values), default=0)
    factor, prefix = (1e6, "M") if top >= 1e6 else (1e3, "k") if top >= 1e3 else (1, "")
    if unit == "m³" and prefix:  # km³ would be another unit
        prefix = {"M": "million ", "k": "thousand "}[prefix]
    return prefix + unit, [significant(each / factor) for each in values]


def significant(value: float) -> str:
    """A number to three significant figures, and never in scientific form.

    >>> [significant(each) for each in (0.4, 0.9996, 12345, -0.012345, float("nan"))]
    ['0.400', '1.00', '12,300', '−0.0123', '–']
    """
    if not math.isfinite(value):
        return NULL
    if abs(rounded := float(f"{value:.{_FIGURES}g}")) < 1e-9:
        return "0"
    decimals = max(_FIGURES - 1 - math.floor(math.log10(abs(rounded))), 0)
    return f"{rounded:,.{decimals}f}".replace("-", "−")
