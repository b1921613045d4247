"""Variograms and searches as tables, and the spread of a simulation's metal."""

from orestat.operations.examples import SAMPLES
from orestat.report.appendix import parameters
from orestat.report.grade_tonnage import spread_table
from tests.reporting import SPHERICAL, grid, report_of, reported_run

TURNED = {"structures": [{"type": "cubic", "sill": 0.125, "ranges": [90, 60], "angles": [30]}]}


def test_each_domain_has_its_rows_and_defaults_are_marked():
    request = {
        "variogram": {"by_domain": {"a/b": SPHERICAL, "ore": TURNED, "waste": "auto"}},
        "search": {
            "by_domain": {
                "a/b": [{"ranges": [50, 20], "high_grade": {"above": 30, "within": 20}}, {}],
                "ore": {"max_samples": 12},
                "waste": "all",
            }
        },
    }
    defaults = {
        "/variogram/by_domain/ore/nugget": 0,
        "/variogram/by_domain/ore/convention": "gslib",
        "/search/by_domain/a~1b/1/max_samples": 32,
    }
    lines, (variogram, search) = parameters(request, defaults, {})
    assert [(each.name, each.value) for each in lines] == [
        ("variogram/by_domain/waste", "auto"),
        ("search/by_domain/waste", "all"),
    ]
    assert variogram.header == ["Domain", "Structure", "Sill", "Ranges", "Angles", "Convention"]
    assert variogram.rows == [
        ("a/b", "Nugget", "0.1", "", "", ""),
        ("a/b", "Spherical", "0.6", "30", "", ""),
        ("ore", "Nugget", "0*", "", "", ""),
        ("ore", "Cubic", "0.125", "90 × 60", "30", "gslib*"),
    ]
    assert search.header[:3] == ["Domain", "Pass", "Ranges"]
    assert search.rows == [
        ("a/b", "1", "50 × 20", "", "30", "20"),
        ("a/b", "2", "", "32*", "", ""),
        ("ore", "", "", "12", "", ""),
    ]


def test_a_report_has_no_path_into_a_variogram_or_a_search():
    request = {"samples": SAMPLES, "targets": grid([2, 2]), "thresholds": [2.5, 4]}
    text = report_of("kriging/indicator", request | {"variogram": [TURNED, "auto"]}).text
    assert "2.5 Cubic 0.125 90 × 60 30 gslib* 0° → 30°" in text
    assert "The fitted variogram" in text
    assert not any(each in text for each in ("structures", "search/", "/nugget", "› nugget"))


def test_a_simulation_s_report_gives_the_spread_of_tonnes_and_metal():
    targets = grid([8, 8], 12, density=2.7)
    request = {"samples": SAMPLES, "variogram": SPHERICAL, "targets": targets, "cutoffs": [3]}
    request |= {"realizations": 20, "samples": SAMPLES | {"unit": "%"}}
    curve = reported_run("simulations", request).summary["grade_tonnage"]
    table = spread_table(curve, "%")
    cells = dict(zip(table.header, table.rows[0], strict=True))
    for heading, name, unit in (
        ("Tonnes (kt)", "tonnes", 1000),
        ("Metal (t)", "metal_content", 100),
    ):
        low, high = (curve[f"{name}_{end}"][0] / unit for end in ("p10", "p90"))
        assert low < high
        assert cells[heading] == f"{low:.3g} to {high:.3g}"
    assert cells["Metal (t)"] in report_of("simulations", request).text
