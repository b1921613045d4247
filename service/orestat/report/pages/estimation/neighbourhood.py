"""The page of `kriging/neighbourhood`."""

from itertools import cycle, product
from typing import Any

import numpy as np

from orestat.compute.kriging.trials import NEAR_BEST
from orestat.operations.inputs.columns import SIZES
from orestat.report.block_model import size_text
from orestat.report.canvas import BLUE, SERIES, charts, legend_below, picture
from orestat.report.grade_tonnage import percents
from orestat.report.page import Page, Picture, RoutePage, in_domain, number, text_table
from orestat.report.reported_run import ReportedRun
from orestat.tables.table import Batch

_MOST_DOMAINS_DRAWN = 6
_FIGURES = {
    "slope": "Slope of regression",
    "efficiency": "Kriging efficiency",
    "negative_weight": "Sum of negative weights",
}
_RULE = (
    f"The fewest samples whose slope and efficiency are within {NEAR_BEST} of those of the best "
    "search tried."
)


def page(run: ReportedRun) -> Page:
    table, suggested = dict(run.table), run.summary["suggested"]
    lengths = np.transpose([table[name] for name in SIZES if name in table])
    table["size"] = np.array([_size_name(each) for each in lengths], object)
    domains = list(dict.fromkeys(table.get("domain", [None])))
    pictures = []
    for domain in domains[:_MOST_DOMAINS_DRAWN]:
        own = np.broadcast_to(table.get("domain") == domain, len(lengths))
        chosen = [each for each in suggested if each["domain"] == domain]
        pictures.append(_picture({name: each[own] for name, each in table.items()}, chosen, domain))
    answer = _answer(run, table)
    if len(domains) > _MOST_DOMAINS_DRAWN:
        answer += f" The first {_MOST_DOMAINS_DRAWN} of {len(domains):,} domains are drawn."
    every = {
        "Domain": table.get("domain"),
        "Block": table["size"],
        "Most samples": table["max_samples"],
        "Most per octant": table.get("max_per_octant"),
        "Samples used": table["samples"],
        **{label: table[name].round(3) for name, label in _FIGURES.items()},
        "Kriging variance": table["variance"],
        "Estimated": percents(table["estimated_share"]),
    }
    note = f"Means by tonnage, over up to {table['blocks'].max():,} blocks."
    choices = {
        "Domain": [each["domain"] for each in suggested] if "domain" in table else None,
        "Block": [_size_name(each["size"]) for each in suggested],
        "Most samples": [each["max_samples"] for each in suggested],
        **{label: [_rounded(each[name]) for each in suggested] for name, label in _FIGURES.items()},
    }
    tables = [text_table("Every trial", every, note)]
    if len(set(table["max_samples"])) > 1:
        tables.insert(0, text_table("Where more samples stop helping", choices, _RULE))
    return Page(answer, {}, tables, pictures, ["suggested"])


def _rounded(value: float | None) -> float | None:
    return value and round(value, 3)


def _size_name(size: Any) -> str:
    if size is None or np.isnan(size).any():
        return "Mixed sizes"
    return size_text(size) if np.any(size) else "Points"


def _answer(run: ReportedRun, table: Batch) -> str:
    suggested, counts = run.summary["suggested"], sorted(set(table["max_samples"].tolist()))
    if not suggested:
        return "No block could be estimated. The warnings say why."
    sizes = len(set(table["size"]))
    tried = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else f"at most {counts[0]}"
    answer = (
        f"{run.request.method.capitalize()} kriging was tried with {tried} samples, on "
        f"{f'{sizes} sizes of block' if sizes > 1 else 'the targets'}."
    )
    if per_hole := run.result.provenance["defaults"].get("/search/max_per_hole"):
        answer += f" Each search took at most {per_hole} from one hole."
    if len(suggested) == 1 and (one := suggested[0])["max_samples"] < counts[-1]:
        answer += f" Little is gained past {one['max_samples']} samples"
        if one["slope"] is not None and one["efficiency"] is not None:
            slope, efficiency = (number(round(one[name], 2)) for name in ("slope", "efficiency"))
            answer += f", where the slope is {slope} and the efficiency {efficiency}"
        answer += "."
    return answer


def _picture(rows: Batch, suggested: list[Any], domain: str | None) -> Picture | None:
    """Each figure against the number of samples; or, if only one was tried, against the size."""
    labels = {name: label for name, label in _FIGURES.items() if np.isfinite(rows[name]).any()}
    if not labels:
        return None
    if "efficiency" not in labels:
        labels = {"variance": "Kriging variance"} | labels
    sizes, by_size = list(dict.fromkeys(rows["size"])), len(set(rows["max_samples"])) == 1
    figure, row = charts(*(("Block" if by_size else "Most samples", y) for y in labels.values()))
    chosen = {_size_name(each["size"]): each["max_samples"] for each in suggested}
    for axes, name in zip(row, labels, strict=True):
        # Round-off in a constant figure, such as simple kriging's slope, must not be magnified.
        values = rows[name].round(9)
        if by_size:
            axes.plot(values, "o-", color=BLUE, ms=4)
            axes.set_xticks(range(len(values)), rows["size"], rotation=30, ha="right")
            continue
        for size, (style, colour) in zip(sizes, cycle(product(("-", "--", ":"), SERIES))):
            counts, own = rows["max_samples"], rows["size"] == size
            axes.plot(counts[own], values[own], "o", ls=style, color=colour, ms=3.5, label=size)
            own &= counts == chosen.get(size, 0)
            axes.plot(counts[own], values[own], "o", color=colour, ms=10, mfc="none", mew=1.5)
        axes.set_xlim(left=0)
    caption = "Higher is better in slope, efficiency and negative weights."
    if not by_size:
        legend_below(figure)
        caption += f" Ringed: {_RULE[0].lower()}{_RULE[1:]}"
    title = f"Quality against {'block size' if by_size else 'the number of samples'}"
    return picture(figure, title + in_domain(domain), caption)


PAGE = RoutePage("kriging/neighbourhood", "Kriging neighbourhood analysis", page)
