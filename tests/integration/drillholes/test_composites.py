"""Composites, against a closed form and a plain loop."""

import copy
from itertools import groupby, pairwise

import numpy as np
import pytest

from orestat.operations.drillholes.example import DRILLING
from tests.serving import codes, column

ROUTE = "drillholes/composites"


def one_hole(ends, grades, **more):
    assay = {
        "hole": ["A"] * len(grades),
        "from": ends[:-1],
        "to": ends[1:],
        "grades": {"Au": grades},
    }
    collar = {"hole": ["A"], "x": [0], "y": [0], "z": [0], "dip": [-90]}
    return {"collar": collar, "assay": assay} | more


def points(result):
    return np.column_stack([column(result, axis) for axis in "xyz"])


@pytest.mark.parametrize(("sign", "down"), [(1, None), (-1, None), (-1, "positive")])
def test_a_sample_lies_on_the_arc(api, sign, down):
    survey = {
        "hole": ["A", "A"],
        "depth": [110, 10],
        "azimuth": [450, 0],
        "dip": [60 * sign, 90 * sign],
    }
    request = one_hole([0, 10, 110, 130], [1, 2, 3], survey=survey | {"down": down})
    del request["collar"]["dip"]
    radius, half, whole = 100 / np.radians(30), np.radians(15), np.radians(30)
    expected = [
        [0, 0, -5],
        [radius * (1 - np.cos(half)), 0, -10 - radius * np.sin(half)],
        [radius * (1 - np.cos(whole)) + 5, 0, -10 - radius * np.sin(whole) - 10 * np.cos(whole)],
    ]
    flipped = [1, 1, -1 if down else 1]
    assert points(api.run(ROUTE, request)) == pytest.approx(
        np.multiply(expected, flipped), abs=1e-9
    )
    assert round(expected[1][0], 2) == 6.51


def by_loop(assays, geology, length, residual, overlaps, unassayed, least):
    """One hole, a tenth at a time. Every depth is a whole number of tenths."""
    bottom = max(to for _, to, _ in assays + geology)
    domains = [next((d for a, b, d in geology if a <= at < b), None) for at in range(bottom)]
    grades = []
    for at in range(bottom):
        over = [g for a, b, g in assays if a <= at < b and g is not None]
        grades.append((over[0] if overlaps == "first" else np.mean(over)) if over else unassayed)
    top = 0
    for domain, run in groupby(domains):
        size = len(list(run))
        ends = [*range(top, top + size, length), top + size]
        if residual == "merge" and size % length and len(ends) > 2:
            del ends[-2]
        if residual == "equal":
            ends = np.linspace(top, top + size, max(int(size / length + 0.5), 1) + 1)
        for start, end in pairwise(ends):
            parts = [(min(end, at + 1) - max(start, at), g) for at, g in enumerate(grades)]
            parts = [(share, g) for share, g in parts if share > 1e-9 and g is not None]
            if assayed := sum(share for share, _ in parts):
                mean = sum(share * g for share, g in parts) / assayed
                enough = assayed >= least * length - 1e-9
                yield domain, start / 10, end / 10, mean if enough else np.nan, assayed / 10
        top += size


@pytest.mark.parametrize("seed", range(36))
def test_composites_are_those_of_a_plain_loop(api, seed):
    rng = np.random.default_rng(seed)
    options = {
        "residual": ("keep", "merge", "equal")[seed % 3],
        "overlaps": ("average", "first")[seed // 3 % 2],
        "min_coverage": (0, 0.5)[seed // 6 % 2],
    }
    length, unassayed = int(rng.integers(3, 40)), (None, 0, 0.25)[seed // 12]
    tables, expected = {"assay": [], "geology": []}, []
    for hole in "ABC":
        starts = rng.integers(0, 120, 16).tolist()
        spans = [(start, start + int(rng.integers(1, 30))) for start in starts]
        assays = [(*span, rng.lognormal() if rng.random() < 0.8 else None) for span in spans[:11]]
        geology = [(a, a + 2 * (b - a), "xy"[rng.integers(2)]) for a, b in spans[11:]]
        for name, rows in (("assay", assays), ("geology", geology)):
            tables[name] += [(hole, a / 10, b / 10, value) for a, b, value in rows]
        how = options["residual"], options["overlaps"], unassayed, options["min_coverage"]
        expected += [(hole, *row) for row in by_loop(assays, geology, length, *how)]
    assay, geology = (
        dict(zip(("hole", "from", "to", "domain"), map(list, zip(*rows, strict=True)), strict=True))
        for rows in tables.values()
    )
    assay["grades"] = {"Au": assay.pop("domain")}
    collar = {"hole": list("ABC"), "x": [0, 1, 2], "y": [0] * 3, "z": [0] * 3}
    options |= {"length": length / 10, "unassayed": "skip" if unassayed is None else unassayed}
    result = api.run(ROUTE, {"collar": collar, "assay": assay, "geology": geology} | options)
    holes, domains, *figures = map(list, zip(*expected, strict=True))
    assert (result["table"]["hole"], result["table"]["domain"]) == (holes, domains)
    for name, values in zip(("from", "to", "Au", "Au_length"), figures, strict=True):
        assert column(result, name) == pytest.approx(values, abs=1e-9, nan_ok=True)
    gold = result["summary"]["grades"]["Au"]
    if not options["min_coverage"]:
        assert gold["composite_metal"] == pytest.approx(
            gold["assay_metal"] + gold["unassayed_metal"], rel=1e-12
        )


def test_without_a_length_assays_stay_as_they_are(api):
    geology = {"hole": ["A"] * 2, "from": [0, 2.5], "to": [2.5, 9], "domain": [7, 8]}
    request = one_hole([1, 2, 4, 4.3], [0.1, 0.7, None], geology=geology, unassayed="skip")
    table = api.run(ROUTE, request)["table"]
    assert [*table] == ["hole", "from", "to", "length", "x", "y", "z", "domain", "Au", "Au_length"]
    assert (table["Au"], table["domain"], table["length"]) == (
        [0.1, 0.7, None],
        [7, 8, 8],
        [1, 2, 0.3],
    )


def test_unassayed_core_is_counted(api):
    request = one_hole([2, 4, 6], [3, None], length=2, unassayed="skip")
    request["collar"]["depth"] = [10]
    result = api.run(ROUTE, request)
    assert "80.0% for Au, whose mean of 3 would be 0.6" in result["warnings"][0]["message"]
    filled = api.run(ROUTE, request | {"unassayed": {"Au": 0}})
    assert (filled["table"]["Au"], filled["warnings"]) == ([0, 3, 0, 0, 0], [])


@pytest.mark.parametrize(("rule", "mean"), [("half", 2.05), ("limit", 2.1), ("drop", 4)])
def test_limits_and_caps_come_before_compositing(api, rule, mean):
    request = one_hole([0, 1, 2], [0.2, 10], length=2, cap={"Au": 4}, below_detection=rule)
    request["assay"]["censored"] = {"Au": [True, False]}
    result = api.run(ROUTE, request)
    assert result["table"]["Au"] == pytest.approx([mean])
    assert {"capped", "below_detection"} <= codes(result)


def planted(table, row=None, **cells):
    """The example, with some cells changed in one row, or in an added copy of the first."""
    request = copy.deepcopy(DRILLING)
    request["collar"]["depth"] = [12, 12, 12]
    columns = {k: v for k, v in request[table].items() if k != "grades"} | request[table].get(
        "grades", {}
    )
    for name, values in columns.items():
        if row is None:
            values.append(cells.get(name, values[0]))
        else:
            values[row] = cells.get(name, values[row])
    return request


FAULTS = {
    "no_collar": ("assay", None, {"hole": "DH9"}, 10, {"no_collar": "drop"}),
    "repeated_collar": ("collar", None, {"x": 101}, 3, {"repeated_collars": "first"}),
    "no_survey": ("collar", None, {"hole": "DH9"}, 3, None),
    "no_assay": ("collar", None, {"hole": "DH9"}, 3, None),
    "repeated_station": ("survey", None, {"dip": -61}, 4, None),
    "dogleg": ("survey", 1, {"azimuth": 273}, 1, None),
    "inverted_interval": ("assay", 3, {"from": 12, "to": 8}, 3, {"inverted": "swap"}),
    "overlap": ("assay", 1, {"to": 5}, 2, {"overlaps": "average"}),
    "gap": ("assay", 1, {"to": 4}, 2, None),
    "beyond_depth": ("assay", 3, {"to": 14}, 3, None),
    "similar_holes": ("collar", None, {"hole": "dh-01"}, 3, None),
    "missing_value": ("assay", 9, {"to": None}, 9, None),
    "zero_length": ("assay", None, {"to": 0}, 10, None),
    "invalid_depth": ("survey", 1, {"depth": -5}, 1, None),
    "invalid_azimuth": ("survey", 2, {"azimuth": 999}, 2, {"invalid_angles": "drop"}),
    "stray_collar": ("collar", 1, {"x": 1e7}, 1, {"stray_collars": "keep"}),
    "invalid_collar_depth": ("collar", 1, {"depth": -5}, 1, None),
    "negative_grade": ("assay", 4, {"Cu": -0.01}, 4, None),
}


@pytest.mark.parametrize("code", FAULTS)
def test_a_planted_fault_is_found_and_never_passes_in_silence(api, code):
    table, row, cells, line, option = FAULTS[code]
    request = planted(table, row, **cells) | {"unassayed": "skip"}
    request["assay"]["negative"] = "keep"
    before, after = (api.run("drillholes/checks", each) for each in (planted("assay", 0), request))
    assert after["summary"]["counts"][code] == before["summary"]["counts"][code] + 1
    assert (table, line, code) in zip(
        *map(after["table"].get, ("table", "line", "code")), strict=True
    )
    if option:
        refusal = api.refused(ROUTE, request)
        assert refusal["code"] == code
        assert f"row {line} of `{table}`" in refusal["detail"]
        assert f"`{next(iter(option))}`" in refusal["detail"]
    warned = codes(api.run(ROUTE, request | (option or {})))
    assert {"gap": "unassayed_core", "no_assay": "unassayed_core"}.get(code, code) in warned


@pytest.mark.parametrize(
    ("cells", "code"), [({"dip": -120}, "invalid_dip"), ({"dip": 60, "azimuth": 270}, "dogleg")]
)
def test_a_hole_that_cannot_be_followed_is_refused(api, cells, code):
    request = planted("survey", 1, **cells)
    assert api.refused(ROUTE, request)["code"] == code
    assert api.run("drillholes/checks", request)["summary"]["counts"][code] == 1


def test_dips_of_both_signs_get_a_warning_until_the_sign_is_stated(api):
    request = planted("survey", 2, dip=60)
    result = api.run(ROUTE, request)
    assert "dip_sign_assumed" in codes(result)
    assert (
        result["summary"]["upward_holes"],
        result["provenance"]["defaults"]["/survey/down"],
    ) == (1, "negative")
    request["survey"]["down"] = "negative"
    assert "dip_sign_assumed" not in codes(api.run(ROUTE, request))


@pytest.mark.parametrize("seed", range(20))
def test_checks_take_any_content(api, seed):
    rng, request = np.random.default_rng(seed), planted("assay", 0)
    request["geology"] = {k: [*request["assay"][k]] for k in ("hole", "from", "to")} | {
        "domain": [1] * 10
    }
    for table in ("collar", "survey", "assay", "geology"):
        for values in request[table].values():
            for at in range(len(values)) if isinstance(values, list) else ():
                if rng.random() < (seed / 19) ** 3 + 0.03:
                    values[at] = [None, 0, -1, 90, 1e20, 1e-300, 999_999][rng.integers(7)]
    result = api.run("drillholes/checks", request)
    assert result["summary"]["findings"] == len(result["table"]["code"]) > 0
    settled = {
        "overlaps": "first",
        "inverted": "swap",
        "no_collar": "drop",
        "repeated_collars": "first",
    }
    answer = api.send_json(ROUTE, request | settled | {"length": 1e5})
    assert answer.status_code in (200, 422), answer.text
    assert answer.status_code == 422 or None not in answer.json()["table"]["x"]


@pytest.mark.parametrize("route", ["drillholes/checks", ROUTE])
def test_files_are_named_by_their_lines_and_their_text_stays_text(api, route):
    rows = "Hole,From,To,<b>Au\n\n<i>,0,1,2\n<i>,1,2,NS\n<i>,2,3,<0.2\n"
    assay = {"dataset": api.post("/v1/datasets", content=rows).json()["id"], "grades": ["<b>Au"]}
    assay["columns"] = {"hole": "Hole", "from": "From", "to": "To"}
    request = {"collar": {"hole": ["<i>"], "x": [0], "y": [0], "z": [0]}, "assay": assay}
    result = api.run(route, request)
    if route == ROUTE:
        assert result["table"]["<b>Au"] == [2, 0, 0.1]
        assert any("line 4 of" in each["message"] for each in result["warnings"])
    else:
        assert (result["table"]["line"][-1], result["table"]["code"][-1]) == (4, "unreadable_grade")
    page = api.send_json(route, request, params={"format": "html"}).text
    assert "&lt;b&gt;Au" in page
    assert "<b>Au" not in page
    assert page.count("<img") >= 4
