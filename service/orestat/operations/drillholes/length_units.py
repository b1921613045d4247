"""Every depth and coordinate in one unit, where headings or options state their units."""

from dataclasses import replace

import numpy as np

from orestat.compute.geometry.tonnes import METRES
from orestat.operations.context import Context
from orestat.operations.drillholes.findings import Findings
from orestat.operations.drillholes.tables import HoleTable
from orestat.operations.inputs.columns import AXES
from orestat.schemas.drillholes.request import DrillholeRequest
from orestat.tables.reading.units import length_unit

_DEPTHS = ("depth", "from", "to")
_NAMES = {"m": "metres", "ft": "feet", "in": "inches", "yd": "yards"}
_NAMES |= {"mm": "millimetres", "cm": "centimetres", "km": "kilometres"}
_METRES = METRES | {"mm": 0.001, "cm": 0.01, "km": 1000.0, "in": 0.0254, "yd": 0.9144}
# No result is in these units, and no column is taken to share one. Each goes into another.
_GOES_INTO = {"mm": "m", "cm": "m", "km": "m", "in": "ft", "yd": "ft"}

# A unit, or None, for each field of one table.
Units = dict[str, str | None]


def in_one_unit(
    tables: dict[str, HoleTable], request: DrillholeRequest, findings: Findings, context: Context
) -> dict[str, HoleTable]:
    """The tables in the unit of the collars' eastings.

    A column that states no unit is taken to have that of the others, if they agree. If they do
    not, only the user can know, and that is a finding.
    """
    collar = tables["/collar"]
    depths = {
        pointer: _depth_units(table, request.tables[pointer].depth_unit)
        for pointer, table in tables.items()
    }
    axes = _coordinate_units(collar, request.length_unit, findings)
    stated = {unit for units in (axes, *depths.values()) for unit in units.values() if unit}
    if not stated:
        return tables
    target = _of_result(axes["x"])
    if len(stated) > 1 or not stated.isdisjoint(_GOES_INTO):
        names = [name for unit, name in _NAMES.items() if unit in stated]
        unknown = f"Some columns are in {' and some in '.join(names)}, and "
        unknown += "{} no unit. Set `{}`."
        if target is None or axes["z"] is None:
            what = "the elevations state" if target else "the coordinates state"
            _note(collar, unknown.format(what, "length_unit"), findings)
            return tables
        for pointer, units in depths.items():
            if None in units.values():
                option = f"{pointer[1:].replace('/', '.')}.depth_unit"
                _note(tables[pointer], unknown.format("these depths state", option), findings)
    elif target is None:
        target = stated.pop()
        if target == "ft":
            context.warn(
                "length_unit_assumed",
                "The depths are in feet, and the collars' coordinates state no unit, so they were "
                'taken as feet too. If they are metres, set `"length_unit": "m"`.',
            )
    if request.length_unit is None:
        context.default("/length_unit", target)
    depths["/collar"] |= axes
    return {
        pointer: _converted(table, depths[pointer], target, context)
        for pointer, table in tables.items()
    }


def _depth_units(table: HoleTable, given: str | None) -> Units:
    # A depth of 0 is the same in any unit.
    fields = [f for f in _DEPTHS if f in table.numbers and (np.abs(table.numbers[f]) > 0).any()]
    if given:
        return dict.fromkeys(fields, given)
    units = {field: length_unit(*table.heading(field)) for field in _DEPTHS}
    other = units["from"] or units["to"] or _of_upload(table)
    return {field: units[field] or other for field in fields}


def _coordinate_units(collar: HoleTable, given: str | None, findings: Findings) -> Units:
    x, y, z = (length_unit(*collar.heading(axis)) for axis in AXES)
    plan = x or y or given or _of_upload(collar)
    if given and _of_result(plan) != given:
        message = (
            f"`length_unit` is {given}, but the coordinates' headings say {plan}. Remove it, or "
            "mend the headings."
        )
        _note(collar, message, findings)
    if plan is None and _is_in_degrees(collar):
        message = (
            "The coordinates seem to be longitude and latitude, which depths cannot be added to. "
            "Project them to a grid such as UTM. If they are lengths, set `length_unit`."
        )
        _note(collar, message, findings)
    # Beside eastings in kilometres, elevations are seldom in kilometres.
    upright = (given or _of_upload(collar)) if plan in _GOES_INTO else plan
    return {"x": plan, "y": y or plan, "z": z or upright}


def _of_result(unit: str | None) -> str | None:
    return unit and _GOES_INTO.get(unit, unit)


def _is_in_degrees(collar: HoleTable) -> bool:
    warnings = collar.dataset.about["warnings"] if collar.dataset else ()
    doubted = {w["column"] for w in warnings if w["code"] == "geographic_coordinates"}
    return collar.heading("x")[0] in doubted


def _of_upload(table: HoleTable) -> str | None:
    return table.dataset.about.get("length_unit") if table.dataset else None


def _note(table: HoleTable, message: str, findings: Findings) -> None:
    findings.add_for_table(table, "mixed_units", message, serious=True)


def _converted(table: HoleTable, units: Units, target: str, context: Context) -> HoleTable:
    numbers, changed = dict(table.numbers), []
    controls = dict(table.controls.depths) if table.controls else {}
    for field, unit in units.items():
        if unit and unit != target:
            # Rounding makes 10 ft the 3.048 m that another table may have.
            factor = _METRES[unit] / _METRES[target]
            numbers[field] = np.round(numbers[field] * factor, 9)
            if field in controls:
                controls[field] = np.round(controls[field] * factor, 9)
            changed.append(f"`{table.heading(field)[0] or field}`")
    if changed:
        context.warn(
            "units_converted",
            f"In `{table.source.pointer[1:]}`, {' and '.join(changed)} went into {_NAMES[target]}, "
            "to suit the collars' eastings. `length` and the result are in that unit too.",
        )
    return replace(
        table, numbers=numbers, controls=table.controls and replace(table.controls, depths=controls)
    )
