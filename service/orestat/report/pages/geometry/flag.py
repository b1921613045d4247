"""The page of `geometry/flag`."""

from orestat.errors import NotFoundError
from orestat.operations.geometry.meshes import Meshes, read_meshes
from orestat.report.block_model import describe_targets
from orestat.report.mesh_sections import flag_pictures
from orestat.report.page import Page, RoutePage, TextTable, number, percent, text_table
from orestat.report.reported_run import ReportedRun


def page(run: ReportedRun) -> Page:
    summary, request = run.summary, run.request
    try:
        meshes, gone = read_meshes(request, run.scratch_context()), ""
    except NotFoundError:
        meshes, gone = Meshes([], [], []), " A mesh has been deleted, so none is drawn."
    where = ["inside a solid"] * bool(request.solids)
    for side in ("below", "above"):
        if surfaces := getattr(request, side):
            where.append(f"{side} the surface{'s' * (len(surfaces) > 1)}")
    are_blocks = summary["volume"] is not None
    figures = {"Inside": number(summary["inside"]), "Outside": number(summary["outside"])}
    if are_blocks:
        figures["Shared by domains"] = number(summary["shared"])
        figures["Volume that counts"] = number(summary["volume"])
    return Page(
        f"{summary['inside']:,} of {summary['inside'] + summary['outside']:,} "
        f"{describe_targets(run)} are {'wholly or partly ' * are_blocks}"
        f"{' and '.join(where)}.{gone}",
        figures,
        [_volumes_table(run, are_blocks), _parts_table(run)],
        flag_pictures(run, meshes),
        ["volumes"],
    )


def _volumes_table(run: ReportedRun, are_blocks: bool) -> TextTable | None:
    domains = run.summary["volumes"].values()
    columns = {
        "Domain": list(run.summary["volumes"]),
        "Blocks" if are_blocks else "Points": [each["rows"] for each in domains],
        "Solid's volume": [each["solid"] for each in domains],
    }
    if not are_blocks:
        return text_table("Domains", columns)
    columns["Blocks' volume"] = [each["blocks"] for each in domains]
    columns["Share of the solid"] = [
        percent(each["blocks"] / each["solid"] if each["solid"] else None) for each in domains
    ]
    note = (
        "In cubic length units. The blocks hold less than the solid where it leaves the model, is "
        "cut by a surface, or loses ground to another solid."
    )
    return text_table("Volumes", columns, note)


def _parts_table(run: ReportedRun) -> TextTable | None:
    rows = [
        (domain, part, volume)
        for domain, volumes in run.summary["volumes"].items()
        for part, volume in (volumes.get("parts") or {}).items()
    ]
    if not rows:
        return None
    domains, parts, volumes = map(list, zip(*rows, strict=True))
    note = "In cubic length units. A part that is not closed by itself has no volume."
    columns = {"Domain": domains, "Part": parts, "Volume": volumes}
    return text_table("Parts that were used together", columns, note)


PAGE = RoutePage("geometry/flag", "Flagged model", page)
