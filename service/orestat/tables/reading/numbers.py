"""A column of text as numbers, whatever their decimal marks, separators and limit signs."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from orestat.tables.reading.raw_table import numpy_mask

_PLAIN = r"^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$"
# For each decimal mark, numbers whose thousands can only be marked by the other sign.
_GROUPED = {
    ".": r"^[-+]?[1-9]\d{0,2}((,\d{3})+\.\d*|(,\d{3}){2,}|(,\d\d)+,\d{3}(\.\d*)?)$",
    ",": r"^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})$",
}
_GAP = r"[ '’\x{a0}\x{202f}\x{2009}]"
_SPACED = rf"^[-+]?[1-9]\d{{0,2}}({_GAP}\d{{3}})+([.,]\d*)?$"
OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class ParsedNumbers:
    """Numbers, NaN where a cell holds none, taking a lone point or comma for the decimal mark."""

    values: NDArray[np.float64]
    # The cells written as limits: <0.01 and >10.
    below: NDArray[np.bool_]
    above: NDArray[np.bool_]
    # For each mark, the rows such as 1,234 where it could as well be a thousands separator.
    ambiguous: dict[str, NDArray[np.bool_]]
    # The decimal marks that other cells prove, and those proved by thousands as in 1.234,5.
    marks: frozenset[str] = frozenset()
    grouped: frozenset[str] = frozenset()


def parse_numbers(cells: pa.Array) -> ParsedNumbers:
    """Read every cell that is a number."""
    below, above = np.zeros((2, len(cells)), bool)
    grouped: set[str] = set()
    commas = _may_contain(cells, b",")
    # Arrow's cast is slow to fail on a long column, so it is tried on the first cells.
    values = None if _cast(cells[:1000], commas) is None else _cast(cells, commas)
    if values is None:
        irregular = numpy_mask(pc.invert(pc.match_substring_regex(cells, _PLAIN)))
        coded = cells.filter(irregular).dictionary_encode()
        distinct, which = coded.dictionary, coded.indices.to_numpy()
        below[irregular] = numpy_mask(pc.match_substring_regex(distinct, "^[<≤＜]"))[which]
        above[irregular] = numpy_mask(pc.match_substring_regex(distinct, "^[>≥＞]"))[which]
        distinct, grouped = _normalised(distinct)
        cells = pc.replace_with_mask(cells, pa.array(irregular), distinct.take(coded.indices))
        values = _cast(cells, commas)
    assert values is not None
    values[np.isinf(values)] = np.nan
    ambiguous, marks = {}, set(grouped)
    for mark in ".,":
        if _may_contain(cells, mark.encode()):
            place = _integers(pc.find_substring(cells, mark))
            either_way = (place > 0) & (_integers(pc.binary_length(cells)) - place == 4)
            either_way &= (np.abs(values) >= 1) & (np.abs(values) < 1000)
            if _may_contain(cells, b"e", b"E"):
                either_way &= ~numpy_mask(pc.match_substring(pc.ascii_lower(cells), "e"))
            if either_way.any():
                ambiguous[mark] = either_way
            if ((place >= 0) & ~either_way).any():
                marks.add(mark)
    read = ~np.isnan(values)
    return ParsedNumbers(
        values, below & read, above & read, ambiguous, frozenset(marks), frozenset(grouped)
    )


def _may_contain(cells: pa.Array, *signs: bytes) -> bool:
    """Whether a sign is in the array's buffer, which is far faster to search than each cell."""
    data = np.frombuffer(cells.buffers()[2] or b"", np.uint8)
    return any((data == ord(sign)).any() for sign in signs)


def _integers(counts: pa.Array) -> NDArray[np.int32]:
    return np.asarray(counts.fill_null(-1).to_numpy())


def _cast(cells: pa.Array, commas: bool) -> NDArray[np.float64] | None:
    try:
        numbers = (pc.replace_substring(cells, ",", ".") if commas else cells).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    return np.array(numbers.to_numpy(zero_copy_only=False))


def _normalised(cells: pa.Array) -> tuple[pa.Array, set[str]]:
    """Cells without limit signs, thousands separators or Fortran's D; null if still no number."""
    # Full-width digits, as East Asian keyboards type them. NFKC would turn 10² into 102.
    wide = pc.match_substring_regex(cells, r"^[\x{ff0b}-\x{ff1e}\d.,+<>-]+$")
    cells = pc.if_else(wide, pc.utf8_normalize(cells, "NFKC"), cells)
    for pattern, plain in (
        (r"^[<>≤≥]=?[\s\x{a0}]*", ""),
        ("^[−–]", "-"),
        (r"^([-+]?[\d.,]+)[dD]([-+]?\d+)$", r"\1e\2"),
    ):
        cells = pc.replace_substring_regex(cells, pattern, plain, max_replacements=1)
    spaced = pc.match_substring_regex(cells, _SPACED)
    cells = pc.if_else(spaced, pc.replace_substring_regex(cells, _GAP, ""), cells)
    grouped = set()
    for mark, pattern in _GROUPED.items():
        found = pc.match_substring_regex(cells, pattern)
        if found.true_count:
            grouped.add(mark)
            cells = pc.if_else(found, pc.replace_substring(cells, OTHER_MARK[mark], ""), cells)
    return pc.if_else(pc.match_substring_regex(cells, _PLAIN), cells, None), grouped


def needs_text(cells: pa.Array, values: NDArray[np.float64]) -> bool:
    """Whether numbers alone could merge or rename these cells, were they labels."""
    if _may_contain(cells, b"e", b"E", b"d", b"D", b"+", b",", b" ", b"'"):
        return True
    read = ~np.isnan(values)
    digits = pc.ascii_ltrim(cells, "-") if _may_contain(cells, b"-") else cells
    length = _integers(pc.binary_length(digits))[read]
    point = _integers(pc.find_substring(digits, "."))[read]
    whole, size = np.where(point < 0, length, point), np.abs(values[read])
    padded = (whole == 0) | ((whole > 1) & (size < 10.0 ** np.minimum(whole - 1, 20)))
    if (padded | (size >= 2**53)).any() or not cells.buffers()[2].to_pybytes().isascii():
        return True
    # 1.10 and 1.1 are one number, but cannot both occur where all have as many decimals.
    decimals = length - whole
    zeros = numpy_mask(pc.ends_with(digits, "0"))[read] & (point >= 0)
    return bool((zeros | (decimals == 1)).any() and decimals.min() != decimals.max())
