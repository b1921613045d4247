"""The names that packages and people give to coordinates and to the sizes of blocks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from orestat.tables.reading.grade_names import is_element
from orestat.tables.reading.name_words import vocabulary, without_units, words

_AXIS_WORDS = {
    "x": "x east easting eastings este leste rechtswert восток х",
    "y": "y north northing northings norte nord hochwert север у",
    "z": "z elevation elev rl mrl cota altitude elevacion elevacao hoehe höhe отметка",
}
_AXES = {word: axis for axis, text in _AXIS_WORDS.items() for word in vocabulary(text)}
# These stand for an axis only alone or beside a grid's name, as in "MGA_E".
_INITIALS = {"e": "x", "n": "y", "me": "x", "mn": "y"}
_DEGREES = {
    **dict.fromkeys(vocabulary("longitude longitud long lon lng долгота"), "x"),
    **dict.fromkeys(vocabulary("latitude latitud lat широта"), "y"),
}
_GRID = (
    r"(?:utm|mga|amg|gda|wgs|nad|psad|sad|sirgas|etrs|nztm|ahd|gps|dgps|local|mine|grid|world"
    r"|coord(?:inate|enada)?s?|loc(?:ation)?|pos(?:ition)?|pt|point)\d*"
)
_MIDDLE = r"(?:mid(?:point|dle|pt)?|cent(?:re|er|roid)|cen|ctr|medio|c)"
_END = r"(?:from|to|start|end|begin|top|bottom|bot|base|toe|collar|col|desde|hasta|[12])"
_SIZE = r"(?:size|siz|inc|dim|length|len|width|d)"
# A name with one of these is about an axis but is no coordinate, as in "x_index" or "Y_ppm".
_NOT_A_PLACE = re.compile(
    r"min|max|ind(ex)?|idx|[ijk]|id|no|num(ber)?|count|cells?|err(or)?|acc(uracy)?|method|source"
    r"|morig|origin|offset|shift|diff|delta|dist|range|rot(ation)?|angle|dip|score"
    r"|var(iance)?|sd|std|pp[mb]|pct|gpt|zone|code|flag|value|ray|sect(ion)?|date|datum"
)
_JOINED = (
    re.compile(rf"({_GRID}|{_MIDDLE}|{_END}|{_SIZE})({'|'.join([*_AXES, *_INITIALS])})"),
    re.compile(rf"({'|'.join([*_AXES, *_INITIALS])})({_GRID}|{_MIDDLE}|{_END}|{_SIZE})"),
)
# Two-letter names for the middle, beginning and end of an interval.
_SHORT_PLACES = {"m": "mid", "b": "start", "e": "end"}
MIDPOINT, PLAIN, ON_A_GRID, QUALIFIED, AT_AN_END, IN_DEGREES = range(6)


@dataclass(frozen=True)
class LocationName:
    """The `field` that a name stands for, such as "x" or "dx", and how well: `rank` 0 is best.

    `rest` is the name without its axis, which the x, y and z of one set have in common.
    """

    field: str
    rank: int
    rest: tuple[str, ...]


def location_name(name: str) -> LocationName | None:
    """What a name says of a column's place in a location, if anything.

    >>> [location_name(name).field for name in ("MGA_East", "ym", "size(Z)", "Lat")]
    ['x', 'y', 'dz', 'y']
    """
    at_capitals = name not in ("mE", "mN", "mRL")
    parts = [part for word in without_units(words(name, at_capitals)) for part in _split(word)]
    if "%" in name or {"ppm", "ppb", "pct", "gpt"} & set(words(name)) or len(parts) > 5:
        return None
    for axes in (_DEGREES, _AXES, _INITIALS):
        if found := [at for at, part in enumerate(parts) if part in axes]:
            break
    else:
        return None
    axis, rest = axes[parts[found[0]]], tuple(part for part in parts if part not in axes)
    if len({axes[parts[at]] for at in found}) > 1:
        return None
    if any(re.fullmatch(_SIZE, part) for part in rest):
        return LocationName(f"d{axis}", PLAIN, rest) if axes is _AXES else None
    on_a_grid = all(re.fullmatch(rf"{_GRID}|\d+", part) for part in rest)
    if any(map(_NOT_A_PLACE.fullmatch, rest)) and not _names_a_zone(rest):
        return None
    if axes is _INITIALS and not on_a_grid:
        return None
    if axes is _DEGREES:
        return LocationName(axis, IN_DEGREES, rest)
    for pattern, rank in ((_END, AT_AN_END), (_MIDDLE, MIDPOINT)):
        if any(re.fullmatch(pattern, part) for part in rest):
            return LocationName(axis, rank, rest)
    if any(map(is_element, rest)) and not on_a_grid:
        return None
    rank = QUALIFIED if not on_a_grid else ON_A_GRID if rest else PLAIN
    return LocationName(axis, QUALIFIED if axes is _INITIALS else rank, rest)


def location_names(names: Sequence[str]) -> dict[str, LocationName]:
    """The same for a table's columns. Micromine's `_EAST` beside an easting is a block's size."""
    found = {name: place for name in names if (place := location_name(name))}
    axes = {p.field for name, p in found.items() if name[0] != "_" and p.rank < QUALIFIED}
    for name, place in found.items():
        is_beside = name[1:] in found or (not place.rest and {"x", "y", place.field} <= axes)
        if name.startswith("_") and is_beside and len(place.field) == 1:
            found[name] = LocationName(f"d{place.field}", PLAIN, ("_", *place.rest))
    return found


def _names_a_zone(rest: tuple[str, ...]) -> bool:
    """Whether a word such as "zone" is part of a grid's name, as in "East_UTM_Zone_35"."""
    return "zone" in rest and any(re.fullmatch(_GRID, part) for part in rest)


def _split(word: str) -> tuple[str, ...]:
    """A word such as "xcollar" as two."""
    if (
        word in _AXES
        or word in _DEGREES
        or re.fullmatch(rf"{_GRID}|{_MIDDLE}|{_END}|{_SIZE}", word)
    ):
        return (word,)
    if len(word) == 2 and word[0] in "xyz" and word[1] in _SHORT_PLACES:
        return word[0], _SHORT_PLACES[word[1]]
    for pattern in _JOINED:
        if found := pattern.fullmatch(word):
            return found.groups()
    return tuple(filter(None, re.split("(easting|northing|longitude|latitude)", word)))
