"""Numbers as a message writes them: in full, and never rounded into another meaning."""

import math
from typing import SupportsFloat

import numpy as np

# No grade, length or tonnage lies outside these. In full, such a number is a line of zeros.
_SMALLEST, _LARGEST = 1e-12, 1e18
_ROUND_OFF = 1e-12


def figure(value: SupportsFloat, digits: int = 6) -> str:
    """A number to so many significant digits, or to all of its whole ones.

    >>> figure(99.7, 2), figure(12345.6, 3), figure(0.00001234, 2), figure(2.5e7), figure(-0.0)
    ('100', '12346', '0.000012', '25,000,000', '0')
    >>> figure(1e100), figure(math.inf), figure(math.nan)
    ('1e100', 'infinity', 'unknown')
    """
    number = float(value) + 0.0
    if math.isnan(number):
        return "unknown"
    if math.isinf(number):
        return "infinity" if number > 0 else "-infinity"
    if number and not _SMALLEST <= abs(number) < _LARGEST:
        return f"{number:.{digits}g}".replace("e+", "e")
    digits = max(digits, len(str(int(abs(number)))))
    text = np.format_float_positional(number, digits, fractional=False, trim="-")
    whole, point, fraction = text.partition(".")
    return f"{int(whole):,}{point}{fraction}" if abs(number) >= 1e6 else text


def percent(share: SupportsFloat, decimals: int = 0) -> str:
    """A share, which reads as 0% or 100% only if it is none or all.

    >>> percent(0.123), percent(0.123, 1), percent(0.004), percent(0.997), percent(1, 1)
    ('12%', '12.3%', '0.4%', '99.7%', '100%')
    >>> percent(1e-6), percent(0.99999), percent(25.0), percent(-1e-15), percent(math.nan)
    ('<0.1%', '>99.9%', '2,500%', '0%', 'an unknown share')
    """
    hundredths = 100 * float(share)
    if not math.isfinite(hundredths):
        return "an unknown share"
    for end in (0, 100):
        if abs(hundredths - end) < 100 * _ROUND_OFF:
            return f"{end}%"
    for places in (decimals, max(decimals, 1)):
        if round(hundredths, places) not in (0, 100):
            return f"{hundredths:,.{places}f}".removesuffix(".0") + "%"
    if 0 < hundredths < 100:
        return "<0.1%" if hundredths < 50 else ">99.9%"
    return f"{hundredths:z.0f}%"
