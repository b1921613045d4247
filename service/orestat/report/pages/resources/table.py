"""The page of `resources/table`: a statement, rounded as one is published.

If the model is grouped by class, no figure here adds Inferred to the other classes.
"""

from collections.abc import Mapping

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.support.resource_sums import PRECIOUS_UNITS
from orestat.operations.resources.groups import classes_among
from orestat.report.canvas import SERIES, charts, drawable_name, legend_below, picture
from orestat.report.page import Page, Picture, RoutePage, TextTable, heading_in, number
from orestat.report.pages.resources.lineage import lineage_tables
from orestat.report.reported_run import ReportedRun
from orestat.report.rounding import in_multiples, significant
from orestat.tables.table import Batch

_MOST_STATEMENTS, _MOST_ROWS = 8, 200
_ROUNDING = "Figures are rounded to three significant figures, so totals may not add up."
_BOTH = "Measured + Indicated"


def page(run: ReportedRun) -> Page:
    # The report leads with the first cutoff that was asked for.
    asked = [float(each) for each in run.request.cutoffs]
    write = _by_class if run.summary.get("statement") else _of_all_blocks
    found, figures, tables, curves = write(run, asked)
    answer = f"At a cutoff of {_cutoff(run, asked[0])}, the model holds {found}."
    if earlier := sum(len(step.get("warnings") or ()) for step in run.summary["lineage"]):
        answer += f" Read the warnings of the runs behind it, {earlier} in all, under Lineage."
    return Page(
        answer,
        figures,
        [*tables, *lineage_tables(run.summary["lineage"])],
        [curves],
        ["lineage", "units", "cutoff_on", "statement"],
    )


# What is held at the first cutoff, the key figures, the tables, and the curves.
_Contents = tuple[str, dict[str, str], list[TextTable], Picture | None]


def _by_class(run: ReportedRun, asked: list[float]) -> _Contents:
    by, listed = run.request.by, run.summary["statement"]
    statement = {name: np.array(listed[name], float) for name in run.table if name not in by}
    names = [" + ".join(map(str.capitalize, each.split("+"))) for each in listed["class"]]
    statement["class"] = np.array(names, object)
    rows = {name: np.flatnonzero(statement["class"] == name) for name in dict.fromkeys(names)}
    first = np.searchsorted(statement["cutoff"][rows[_BOTH]], asked[0])
    both, inferred = rows[_BOTH][first], rows["Inferred"][first]
    found = (
        f"{_holding(run, statement, both)} as Measured and Indicated, and "
        f"{_holding(run, statement, inferred)} as Inferred"
    )
    figures: dict[str, str] = {}
    for name, row in ((_BOTH, both), ("Inferred", inferred)):
        own = [*_key_figures(run, statement, row).items()][:3]
        figures |= {f"{name}: {heading.replace('Tonnes', 'tonnes')}": text for heading, text in own}
    tables = _at_cutoffs(run, statement, asked, "Statement at", ["class"])
    # A total over the classes would hold Inferred, so only rows of one class are shown.
    table, of_one_class = run.table, np.ones(len(run.table["cutoff"]), bool)
    other_labels = len(by) > 1
    for name in by:
        labels = set(table[name]) - {None}
        if classes := classes_among(labels, name):
            of_one_class &= np.not_equal(table[name], np.array(None))
            other_labels |= len(classes) < len(labels)
    for cutoff in asked[:_MOST_STATEMENTS] if other_labels else ():
        shown = np.flatnonzero(of_one_class & (table["cutoff"] == cutoff))
        title = f"By {' and '.join(by)}, at a cutoff of {_cutoff(run, cutoff)}"
        tables.append(_statement(run, table, title, shown, by, True))
    return found, figures, tables, _curves(run, statement, rows)


def _of_all_blocks(run: ReportedRun, asked: list[float]) -> _Contents:
    table, by = run.table, run.request.by
    cutoffs = np.unique(table["cutoff"])
    groups = np.arange(len(table["cutoff"])).reshape(-1, len(cutoffs))
    # The totals over every column are the table's last rows.
    totals = groups[-1]
    first = totals[np.searchsorted(cutoffs, asked[0])]
    tables = _at_cutoffs(run, table, asked, "At", by) if by else []
    if len(cutoffs) > 1 or not by:
        title = "All blocks, at each cutoff"
        tables.insert(1, _statement(run, table, title, totals, ["cutoff"], bool(by)))
    # A curve for the total, and for each label of the last column that is grouped by.
    curves = {"Total": totals}
    of_last = [rows for rows in groups[:-1] if all(table[n][rows[0]] is None for n in by[:-1])]
    for place, rows in enumerate(of_last[: len(SERIES) - 1], 1):
        # A label that starts with an underscore would be left out of the key.
        curves[f" {drawable_name(table[by[-1]][rows[0]], f'group {place}')}"] = rows
    found = _holding(run, table, first)
    if by:
        found += ", all groups together"
    if any(step.get("operation") == "resources/classification" for step in run.summary["lineage"]):
        found += ". That is every block, of any class or none. For a statement, group `by` class"
    figures = dict([*_key_figures(run, table, first).items()][:7])
    return found, figures, tables, _curves(run, table, curves)


def _at_cutoffs(
    run: ReportedRun, table: Batch, cutoffs: list[float], opening: str, labels: list[str]
) -> list[TextTable]:
    """A table for each of the first cutoffs, whose title starts with `opening`."""
    return [
        _statement(
            run,
            table,
            f"{opening} a cutoff of {_cutoff(run, cutoff)}",
            np.flatnonzero(table["cutoff"] == cutoff),
            labels,
            at > 0,
        )
        for at, cutoff in enumerate(cutoffs[:_MOST_STATEMENTS])
    ]


def _key_figures(run: ReportedRun, table: Batch, row: int) -> dict[str, str]:
    figures = {"Tonnes": _amount(table["tonnes"][row], "t")}
    for name, unit in run.request.grades.items():
        figures[name] = f"{significant(table[name][row])} {unit}"
        column, metal_unit = _metal(name, unit)
        figures[f"{name} metal"] = _amount(table[column][row], metal_unit)
    return figures


def _holding(run: ReportedRun, table: Batch, row: int) -> str:
    """Such as "12.0 Mt at 0.81 % Cu"."""
    if not table["tonnes"][row]:
        return "nothing"
    figures = _key_figures(run, table, row)
    grades = " and ".join(f"{figures[name]} {name}" for name in [*run.request.grades][:4])
    return f"{figures['Tonnes']} at {grades}"


def _cutoff(run: ReportedRun, value: float) -> str:
    on = run.summary["cutoff_on"]
    what = f"({on})" if " " in on else on
    return " ".join(filter(None, [number(value, 6), run.summary["units"]["cutoff"], what]))


def _metal(name: str, unit: str) -> tuple[str, str]:
    return (f"{name}_ounces", "oz") if unit in PRECIOUS_UNITS else (f"{name}_tonnes", "t")


def _amount(value: float, unit: str) -> str:
    multiple, (text,) = in_multiples([value], unit)
    return f"{text} {multiple}"


def _statement(
    run: ReportedRun,
    table: Batch,
    title: str,
    rows: Integers,
    labels: list[str],
    after_pictures: bool,
) -> TextTable:
    units, note = run.summary["units"], _ROUNDING
    if len(rows) > _MOST_ROWS:
        rows = np.append(rows[: _MOST_ROWS - 1], rows[-1])
        note += f" Only {_MOST_ROWS} rows are shown; the other formats have them all."
    columns = [
        (
            heading_in(name.capitalize(), units.get(name)),
            ["Total" if each is None else number(each, 6) for each in table[name][rows]],
        )
        for name in labels
    ]

    def add_amounts(heading: str, name: str, unit: str) -> None:
        multiple, cells = in_multiples(table[name][rows].tolist(), unit)
        columns.append((f"{heading} ({multiple})", cells))

    add_amounts("Volume", "volume", "m³")
    add_amounts("Tonnes", "tonnes", "t")
    for name in [*run.request.grades, *["equivalent"] * isinstance(run.request.cutoff_on, dict)]:
        cells = [significant(each) for each in table[name][rows]]
        columns.append((heading_in(name, units[name]), cells))
    for name, unit in run.request.grades.items():
        add_amounts(name, *_metal(name, unit))
    header, texts = zip(*columns, strict=True)
    return TextTable(title, [*header], [*zip(*texts, strict=True)], note, True, after_pictures)


def _curves(run: ReportedRun, table: Batch, curves: Mapping[str, Integers]) -> Picture | None:
    """`curves` has the table's rows for each line of the key."""
    units = run.summary["units"]
    if len(run.request.cutoffs) < 2 or not table["tonnes"].any():
        return None
    on = run.request.cutoff_on or next(iter(run.request.grades))
    grade = on if isinstance(on, str) else "equivalent"
    across = heading_in(f"Cutoff on {drawable_name(run.summary['cutoff_on'])}", units[grade])
    factor, multiple = (1e6, "Mt") if table["tonnes"].max() >= 1e6 else (1e3, "kt")
    figure, (left, right) = charts(
        (across, f"Tonnes above the cutoff ({multiple})"),
        (across, heading_in(f"Their mean {drawable_name(grade)}", units[grade])),
    )
    tonnes: Floats = table["tonnes"] / factor
    for colour, (name, rows) in zip(SERIES, curves.items(), strict=False):
        for axes, values in ((left, tonnes[rows]), (right, table[grade][rows])):
            axes.plot(table["cutoff"][rows], values, "o-", ms=3, color=colour, label=name)
    left.set_ylim(bottom=0)
    legend_below(figure)
    caption = "Estimates are smoother than true grades, and the more so where holes are few."
    return picture(figure, "Grade and tonnage", caption)


PAGE = RoutePage("resources/table", "Resource table", page)
