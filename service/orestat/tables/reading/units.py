"""The unit that a column's heading states, or the row of units under it."""

import re

from orestat.compute.support.resource_sums import METAL_SHARES
from orestat.tables.reading.grade_names import commodity_of, grade_rank
from orestat.tables.reading.name_words import key, vocabulary, words

# The grade of a rock that is nothing else.
WHOLE_ROCK = {unit: 1 / share for unit, share in METAL_SHARES.items()}

# A unit may be joined to an element, as in NIPCT, but is not the end of a longer word.
_GRADE_UNITS = {
    unit: re.compile(rf"(?<![^\W\d_])(?:au|ag|cu|zn|pb|ni|fe|mo|sn|co)?(?:{forms})(?![^\W\d_])")
    for unit, forms in {
        "%": "pct|perc|percent|pc",
        "g/t": "gpt|g ?[/_ ]? ?t|г/т",
        "ppm": "ppm|mg ?[/_ ]? ?kg|мг/кг",
        "ppb": "ppb",
        "oz/t": "opt|oz ?[/_ ]? ?(?:per ?_?)?s?t(?:on)?",
    }.items()
}
_LENGTH_UNITS = {
    **dict.fromkeys(vocabulary("m metre metres meter meters metros mts м mrl masl"), "m"),
    **dict.fromkeys(vocabulary("ft feet foot pies pied pieds pés fuss фут футы usft ftus"), "ft"),
    **dict.fromkeys(vocabulary("cm centimetres centimeters см"), "cm"),
    **dict.fromkeys(vocabulary("mm millimetres millimeters мм"), "mm"),
    **dict.fromkeys(vocabulary("km kilometres kilometers км"), "km"),
    **dict.fromkeys(vocabulary("inch inches pouces pulgadas"), "in"),
    **dict.fromkeys(vocabulary("yd yds yards"), "yd"),
}
# These are units only at the end of a heading: not in "Depth in m".
_LAST_WORDS = {"pi": "ft", "in": "in"}
# A mark stands in brackets, alone under the name, or after a depth. X' is a turned coordinate.
_MARKS = {
    unit: re.compile(rf"(?i)[(\[] ?(?:{mark}) ?[)\]]|(?:^|from|to|depth)[ _]?(?:{mark})$")
    for unit, mark in {"ft": "['’′]", "in": "[\"”″]|''"}.items()
}
_JOINED_LENGTH = re.compile(
    r"(?:from|to|depth|east(?:ing)?|north(?:ing)?|elev(?:ation)?)([ck]?m|ft|feet)"
    r"|(c?m|ft)(?:from|to)"
)


def grade_unit(name: str, written_under: str = "") -> str | None:
    """A key of `WHOLE_ROCK`, if the column is a grade and one unit is stated.

    >>> [grade_unit(name) for name in ("Ni (%)", "AUOPT", "Ag oz/ton", "Recovery %", "Ni")]
    ['%', 'oz/t', 'oz/t', None, None]
    """
    # The oxides of a whole-rock analysis may add up to a little over 100%.
    is_sum = commodity_of(name) is None and key(name).startswith(("total", "sum"))
    if is_sum or grade_rank(name, written_under) is None:
        return None
    text = f"{name[:200]} {written_under}".casefold()
    found = {unit for unit, pattern in _GRADE_UNITS.items() if pattern.search(text)}
    if "%" in text:
        found.add("%")
    return min(found) if len({WHOLE_ROCK[unit] for unit in found}) == 1 else None


def length_unit(name: str, written_under: str = "") -> str | None:
    """`m`, `ft`, `cm` or the like, if one unit is stated for a column of coordinates or depths.

    >>> [length_unit(name) for name in ("From_ft", "East (m)", "mTo", "DEPTHFT", "xm")]
    ['ft', 'm', 'm', 'ft', None]
    """
    found: set[str | None] = set()
    for text in (name[:200], written_under[:200]):
        found |= {unit for unit, mark in _MARKS.items() if mark.search(text)}
    for word in (*words(name), *words(written_under)):
        joined = _JOINED_LENGTH.fullmatch(word)
        found.add(_LENGTH_UNITS.get(joined[1] or joined[2] if joined else word))
    found.discard(None)
    if not found and len(every := (*words(name), *words(written_under))) > 1:
        return _LAST_WORDS.get(every[-1])
    return found.pop() if len(found) == 1 else None
