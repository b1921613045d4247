"""Which column seems to hold which of a request's fields, going by the names in common use."""

import re
from collections.abc import Sequence

import numpy as np

from orestat.tables.reading.field_names import DEPTH_OR_ANGLE, FIELD_NAMES, HOLE_LENGTHS, field_of
from orestat.tables.reading.grade_names import UNIT_ALONE, denies_grade, grade_rank, is_element
from orestat.tables.reading.location_names import (
    IN_DEGREES,
    QUALIFIED,
    LocationName,
    location_names,
)
from orestat.tables.reading.model import Column, labels
from orestat.tables.reading.name_words import key, words
from orestat.tables.reading.raw_table import ReadingLog, quoted

_LABELS = ("hole", "domain")
_TRACE_ELEMENTS = {"la", "ce", "zr", "nb", "sr", "rb", "th", "yb", "sc"}
_NOT_GRADES = re.compile(
    r"(column|unnamed)\d+|.*(id|number|no|serial|code)|index|year|date|ijk|[ijk]|[ijn][xyz]|[xyz]morig"
)
_MOST_CODES = 12


def suggest(columns: Sequence[Column], log: ReadingLog) -> dict[str, str]:
    """A column for each field that has a likely one."""
    filled = [column for column in columns if column.valid]
    places = location_columns([each.name for each in filled if each.type == "number"])
    for column in filled:
        if column.censored:
            places.pop(column.name, None)
    found = _locations(places, [column.name for column in columns])
    found |= _named_fields([each for each in filled if each.name not in found.values()], found, log)
    _warn_of_degrees(found, places, {column.name: column for column in filled}, log)
    taken = {*found.values(), *places}
    numbers = [each for each in filled if each.type == "number" and each.name not in taken]
    if value := _evident_grade(numbers, log):
        found["value"] = value
    elif value := _guessed_grade(numbers, found, filled):
        found["value"] = value
        log.warn(
            "grade_guessed",
            f"{quoted(value)} is suggested as the grade only as a guess: no column is named for "
            "an element or has a grade's unit. Check it, and name the grade in `columns`.",
            value,
        )
    return found


def location_columns(names: Sequence[str]) -> dict[str, LocationName]:
    """The columns that are coordinates or sizes, and not elements such as Y, Dy, Mn or zinc."""
    places = location_names(names)
    has_trace_elements = len(_TRACE_ELEMENTS & set(map(key, names))) > 1

    def has_partner(name: str, place: LocationName) -> bool:
        wanted = place.field[:-1] + "x"
        partners = [each for each, other in places.items() if other.field == wanted]
        if place.rank == IN_DEGREES:  # alone, "Longitud" is a length
            return len({each.field for each in places.values() if each.rank == IN_DEGREES}) == 2
        if len(place.field) == 2:
            return any(places[each].rest == place.rest for each in partners)
        if key(name) in ("n", "mn", "yb"):
            return any(key(each) in ("e", "me", "xb") for each in partners)
        if key(name) == "y":
            apart = [abs(names.index(each) - names.index(name)) for each in partners]
            return bool(apart) and (min(apart) <= 2 or not has_trace_elements)
        return True

    return {name: place for name, place in places.items() if has_partner(name, place)}


def _locations(places: dict[str, LocationName], order: list[str]) -> dict[str, str]:
    def of(field: str) -> list[str]:
        return [name for name, place in places.items() if place.field == field]

    def is_paired(name: str) -> bool:
        return any(places[other].rest == places[name].rest for other in of("y"))

    found: dict[str, str] = {}
    # A name such as "East_Zone" is a coordinate only if a northing goes with it.
    eastings = [name for name in of("x") if places[name].rank != QUALIFIED or is_paired(name)]
    if eastings:
        found["x"] = min(eastings, key=lambda name: (not is_paired(name), places[name].rank))
    if of("dx"):
        found["dx"] = of("dx")[0]
    for field in ("y", "z", "dy", "dz"):
        first = found.get(field[:-1] + "x")
        rest, at = (places[first].rest, order.index(first)) if first else ((), 0)
        in_degrees = bool(first) and places[str(first)].rank == IN_DEGREES
        candidates = [
            name
            for name in of(field)
            if (first or places[name].rank < QUALIFIED)
            and (field != "y" or in_degrees == (places[name].rank == IN_DEGREES))
        ]
        if candidates:
            # Northings go with eastings: by the rest of the name, or else by standing beside them.
            found[field] = min(
                candidates,
                key=lambda name: (
                    places[name].rest != rest,
                    abs(order.index(name) - at) > 2,
                    places[name].rank,
                    abs(order.index(name) - at - 1),
                ),
            )
    return {field: found[field] for field in ("x", "y", "z", "dx", "dy", "dz") if field in found}


def _named_fields(
    columns: list[Column], locations: dict[str, str], log: ReadingLog
) -> dict[str, str]:
    found: dict[str, str] = {}
    for field, names in FIELD_NAMES.items():
        usable = [each.name for each in columns if field in _LABELS or each.type == "number"]
        if exact := [name for name in usable if key(name) in names]:
            found[field] = min(exact, key=lambda name: names.index(key(name)))
        elif field in ("azimuth", "dip"):  # with a grid's name, as in Azimuth_MGA
            part = [name for name in usable if set(words(name)) & set(names[:3])]
            if part := [name for name in part if not {"dir", "direction"} & set(words(name))]:
                found[field] = part[0]
    order = [column.name for column in columns]
    # "Depth" written once above "From" and "To" is left as the name of the first.
    beside = "depth" in found and order[order.index(found["depth"]) + 1 :][:1] == [found.get("to")]
    if beside and "from" not in found:
        found["from"] = found.pop("depth")
    if "depth" not in found and "x" in locations and _has_a_row_for_each_hole(columns, found):
        named = {key(column.name): column.name for column in columns if column.type == "number"}
        if lengths := [named[name] for name in HOLE_LENGTHS if name in named]:
            found["depth"] = lengths[0]
    if ("from" in found) != ("to" in found):
        found.pop("from", None)
        found.pop("to", None)
    # Without locations, or in grams, a weight is the sample's mass and not for declustering.
    name = found.get("weight", "")
    is_mass = {"kg", "g", "lb"} & set(words(f"{name} {log.units.get(name, '')}"))
    if is_mass or ("x" not in locations and "declus" not in key(name) and "from" in found):
        found.pop("weight", None)
    return found


def _has_a_row_for_each_hole(columns: list[Column], found: dict[str, str]) -> bool:
    """Whether this could be a table of collars, even if a few are repeated."""
    holes = next((column for column in columns if column.name == found.get("hole")), None)
    return holes is not None and 2 * len(labels(holes).unique()) > holes.valid


def _warn_of_degrees(
    found: dict[str, str],
    places: dict[str, LocationName],
    columns: dict[str, Column],
    log: ReadingLog,
) -> None:
    if "x" not in found or "y" not in found:
        return
    x, y = columns[found["x"]], columns[found["y"]]
    bounds = np.array([[x.min, x.max], [y.min, y.max]], float)
    extents, nearest = bounds[:, 1] - bounds[:, 0], np.abs(bounds).min(axis=1)
    # Whatever they are called, figures such as 121.47 and −30.75 that hardly vary are degrees.
    look_so = x.valid >= 10 and (0 < extents.max() < 1) and nearest.max() > 20 * extents.max()
    if (np.abs(bounds).max(axis=1) <= [360, 90]).all() and (
        places[x.name].rank == IN_DEGREES or look_so
    ):
        log.warn(
            "geographic_coordinates",
            f"{quoted(x.name)} and {quoted(y.name)} seem to be longitude and latitude. Degrees are "
            "not lengths, so distances, ranges and tonnes would be wrong. Project them to a grid "
            "such as UTM first.",
            x.name,
        )


def _evident_grade(numbers: list[Column], log: ReadingLog) -> str | None:
    ranks = {}
    for column in numbers:
        rank = grade_rank(column.name, log.units.get(column.name, ""))
        if rank is None and column.censored and not denies_grade(column.name):
            rank = UNIT_ALONE
        if rank is not None and field_of(column.name) is None:
            ranks[column.name] = rank, not is_element(column.name)
    return min(ranks, key=ranks.__getitem__, default=None)


def _guessed_grade(numbers: list[Column], found: dict[str, str], every: list[Column]) -> str | None:
    """The first column that cannot be a depth, an angle, a coordinate or a code."""
    others = [each for each in numbers if not _NOT_GRADES.fullmatch(key(each.name))]
    is_survey = ("azimuth" in found or "dip" in found) and "from" not in found
    if is_survey or not (len(others) == 1 or "x" in found):
        return None
    holes = next((each for each in every if each.name == found.get("hole")), None)
    for column in others:
        name = column.name
        named = denies_grade(name) or field_of(name) or any(map(DEPTH_OR_ANGLE.search, words(name)))
        if not (named or _is_code_or_coordinate(column) or _follows_the_hole(column, holes)):
            return name
    return None


def _is_code_or_coordinate(column: Column) -> bool:
    assert column.values is not None
    assert column.min is not None
    assert column.max is not None
    values = column.values[~np.isnan(column.values)]
    if column.max < 0 or (column.min > 1e4 and column.max < 1.5 * column.min):
        return True
    if len(values) < 8:
        return False
    steps = np.diff(values[:100_000] / 2)
    if (steps == steps[0]).all():  # a constant, or a count of the rows
        return True
    distinct = np.unique(values[:100_000])
    few = len(distinct) <= min(_MOST_CODES, len(values) / 3)
    return bool(few and (distinct == np.rint(distinct)).all())


def _follows_the_hole(column: Column, holes: Column | None) -> bool:
    """Whether a column never falls within a hole, as with a depth or the collar's angles."""
    if holes is None or column.values is None:
        return False
    codes = labels(holes).dictionary_encode().indices.fill_null(-1).to_numpy()
    steps = np.diff(column.values / 2)[codes[1:] == codes[:-1]]
    return len(steps) >= 8 and not (steps < 0).any()
