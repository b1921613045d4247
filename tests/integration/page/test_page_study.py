"""A study on the web page, in a real browser against the real service."""

import io
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from examples.reef import ORIGIN, PANEL, PANELS, make_reef
from orestat.api.app import create_app
from orestat.settings import Settings
from tests.browsing import (
    button,
    download,
    drop,
    enter,
    field,
    go,
    open_example,
    report,
    reported_tonnes,
    rows,
    settled,
    tab_to,
    visiting,
)
from tests.pages import ROOT
from tests.serving import serving

pytestmark = pytest.mark.scenario

REEF = (ROOT / "examples/reef.csv").read_bytes()
DEPOSIT = {file.name: file.read_bytes() for file in sorted(ROOT.glob("examples/deposit/*"))}


def run_script(page, files, folder, table="resource_table.csv", **environment):
    """Save the study's script beside its files, and run it. Gives the table that it writes."""
    for name, content in (files | {"study.py": download(page, "Python script")}).items():
        (folder / name).write_bytes(content)
    environment = os.environ | {"PYTHONPATH": str(ROOT / "service")} | environment
    command = [sys.executable, "study.py", page.url.rstrip("/")]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return pd.read_csv(folder / table)


def block_model(page):
    return pd.read_csv(io.BytesIO(download(page, "CSV")))


def last_request(page, name):
    study = page.evaluate("JSON.parse(localStorage.getItem('orestat-study:/'))")
    return [each["request"] for each in study["runs"] if each["name"] == name][-1]


def test_from_dropped_files_to_a_resource_table_and_its_script(page, tmp_path):
    drop(page, DEPOSIT)
    expect(page.locator("#results")).to_contain_text("47 holes")
    assert [(row[0], row[-1]) for row in rows(page, "Metal before and after")] == [
        ("Cu", "100.0%"),
        ("Au", "100.0%"),
    ]
    for step, seen in {
        "Samples": page.get_by_role("img", name="Log-probability plot of Cu"),
        "Variogram": page.get_by_role("img", name="Variogram: Down the holes"),
        "Method": page.get_by_text("Recommended: ordinary kriging"),
        "Blocks": page.get_by_text("of the volume of ore"),
        "Estimate": page.get_by_role("img", name="Plan of the blocks"),
        "Resource": page.get_by_role("table", name="Resource"),
    }.items():
        expect(button(page, f"Next: {step}")).to_be_in_viewport()
        button(page, f"Next: {step}").click()
        settled(page)
        expect(seen).to_be_visible()

    shown, model = rows(page, "Resource"), block_model(page)
    model["tonnes"] = 2.7 * model[["dx", "dy", "dz", "proportion"]].prod(axis=1)
    assert [row[0] for row in shown] == [
        "measured",
        "indicated",
        "measured+indicated",
        "inferred",
        "unclassified, so not a resource",
    ]
    for name, *figures in shown[:4]:
        ore = model[model["class"].isin(name.split("+")) & (model["Cu"] >= 0.5)]
        grades = (np.average(ore[metal], weights=ore["tonnes"]) for metal in ("Cu", "Au"))
        assert figures[:3] == [f"{each:#.3g}" for each in (ore["tonnes"].sum() / 1e6, *grades)]
    workbook = pd.read_excel(io.BytesIO(download(page, "Excel")), engine="openpyxl")
    pd.testing.assert_frame_equal(run_script(page, DEPOSIT, tmp_path), workbook, check_dtype=False)
    assert (tmp_path / "block_model.csv").read_bytes() == download(page, "CSV")

    posts = []
    page.on("request", lambda asked: "prefer" in asked.headers and posts.append(asked.url))
    page.reload()
    settled(page)
    assert (rows(page, "Resource"), posts) == (shown, [])
    button(page, "Earlier runs").click()
    page.get_by_role("dialog").get_by_role("button", name="Report: Composites").click()
    expect(report(page)).to_contain_text("assay.csv")


def test_with_no_solid_the_logs_give_domains_and_the_model_stops_at_the_drilling(page, tmp_path):
    drop(page, {name: each for name, each in DEPOSIT.items() if name.endswith(".csv")})
    field(page, "Au").uncheck()
    go(page, "Samples")
    page.get_by_text("2 of the 2 logged rock types").click()
    field(page, "andesite").uncheck()
    settled(page)
    go(page, "Resource")
    model, collars = block_model(page), pd.read_csv(io.BytesIO(DEPOSIT["collar.csv"]))
    assert set(model["domain"]) == {"porphyry"}
    assert "Au" not in model
    assert model["z"].max() < collars["RL"].max()
    assert model["y"].between(collars["North"].min() - 60, collars["North"].max() + 60).all()
    run_script(page, DEPOSIT, tmp_path)
    assert (tmp_path / "block_model.csv").read_bytes() == download(page, "CSV")


def test_an_imported_model_needs_its_sizes_and_keeps_its_density_and_merged_domains(page):
    page.refusals = [422]
    rng = np.random.default_rng(0)
    samples = pd.DataFrame(rng.uniform(0, 100, (200, 3)), columns=list("XYZ"))
    samples["Cu"] = np.exp(np.sin(samples["X"] / 30) + 0.2 * rng.normal(size=200))
    blocks = pd.DataFrame(10 + 20 * np.argwhere(np.ones((5, 5, 5))), columns=list("XYZ"))
    blocks["Density"] = 4.0
    for each in (samples, blocks):
        each["Domain"] = np.where(each["X"] < 50, 1, 2)
    files = {"samples.csv": samples, "blocks.csv": blocks}
    drop(page, {name: each.to_csv(index=False).encode() for name, each in files.items()})
    field(page, "blocks.csv is").select_option(label="A block model")
    go(page, "Samples")
    page.get_by_text("2 of the 2 logged rock types").click()
    for label in "12":
        enter(page, f"Domain of {label}", "ore")
    go(page, "Resource")
    expect(page.locator("#step-errors")).to_contain_text("step 5")
    go(page, "Blocks")
    for label, value in {"Size, east": 20, "Size, north": 20, "Size, up": 20, "Reach": 99}.items():
        field(page, label).fill(str(value))
    go(page, "Resource")
    assert list(block_model(page)["domain"]) == ["ore"] * 125
    assert reported_tonnes(page, "Recoverable tonnes") == pytest.approx(4_000_000)
    enter(page, "Cutoffs of Cu", "0,5")
    expect(field(page, "Cutoffs of Cu")).to_have_accessible_description(re.compile("number"))


def test_reading_options_units_and_a_file_that_the_service_lost(page, api):
    table = b"x,y,Au,Co,Zn\n1,1,0.5,12,80\n2,5,-9,9,250\n3,9,1.5,14,60\n"
    drop(page, {"soil.csv": table})
    units = (field(page, f"{name} is in").locator(":checked") for name in ("Au", "Co", "Zn"))
    assert [each.inner_text() for each in units] == ["g/t", "ppm", "ppm"]
    page.get_by_text("Easting: x").click()
    enter(page, "Missing code", "-9")
    expect(field(page, "Missing code")).to_be_focused()
    assert rows(page, "Columns of soil.csv")[2][:3] == ["Au", "2", "1"]

    page.refusals = [404]
    (file,) = page.evaluate("JSON.parse(localStorage.getItem('orestat-study:/')).files")
    api.delete(f"/v1/datasets/{file['id']}")
    page.reload()
    expect(page.locator("#step-errors")).to_contain_text("no longer has soil.csv")
    drop(page, {"reef.csv": REEF})
    go(page, "Samples")
    assert rows(page, "Top cuts")[0][1] == "300"


def test_imported_blocks_are_estimated_near_their_truth_and_read_under_the_pointer(page):
    north, east = np.indices(PANELS[::-1]).reshape(2, -1) + 0.5
    panels = {"XC": ORIGIN[0] + PANEL * east, "YC": ORIGIN[1] + PANEL * north}
    panels |= {"XINC": PANEL, "YINC": PANEL, "Au": make_reef().true_panels}
    drop(page, {"reef.csv": REEF, "panels.csv": pd.DataFrame(panels).to_csv(index=False).encode()})
    go(page, "Blocks")
    enter(page, "Reach", "60")
    go(page, "Resource")
    model = block_model(page)
    assert len(model) == 240
    assert model["Au_new"].mean() == pytest.approx(model["Au"].mean(), rel=0.1)
    assert model["Au_new"].corr(model["Au"]) > 0.7

    expect(page.locator("#viewer")).to_have_attribute("aria-busy", "false")
    page.locator("#model-map").hover(position={"x": 350, "y": 150})
    read = dict(
        zip(
            *(page.locator(f"#readout {tag}").all_inner_texts() for tag in ("dt", "dd")),
            strict=True,
        )
    )
    x, y = (float(read[axis].replace(",", "")) for axis in ("Easting", "Northing"))
    assert x < model["x"].mean()
    assert y > model["y"].mean()
    (grade,) = model["Au_new"][(model["x"] == x) & (model["y"] == y)]
    assert float(read["Au_new"]) == pytest.approx(grade, rel=1e-3)

    button(page, "Recoverable tonnes").click()
    expect(report(page)).to_contain_text("mining units of 12.5 × 12.5")


def test_a_top_cut_and_an_adjusted_model_are_drawn_and_used(page):
    open_example(page)
    go(page, "Samples")
    enter(page, "Top cut", "10")
    (row,) = rows(page, "Top cuts")
    assert float(row[-1]) < 0.95 * float(row[2])
    go(page, "Variogram")
    while (remove := button(page, "Remove structure 2")).count():
        remove.click()
        settled(page)
    field(page, "Nugget").fill("2")
    for label in ("Major range", "Minor range"):
        field(page, label).fill("60")
    with page.expect_response(lambda r: '"sill":6,' in (r.request.post_data or "")):
        field(page, "Sill").fill("6")
    enter(page, "Sill", "6")
    chart = page.locator("#variograms svg").first
    zero = float(chart.locator(".rule").first.get_attribute("y1"))
    corners = chart.locator(".curve").get_attribute("points").split()
    first, last = (zero - float(corners[n].split(",")[1]) for n in (0, -1))
    assert first / last == pytest.approx(0.25, abs=0.002)

    go(page, "Estimate")
    request = last_request(page, "Estimate of Au")
    assert (request["samples"]["cap"], request["variogram"]["nugget"]) == (10, 2)
    go(page, "Variogram")
    button(page, "Go back to the fit").click()
    go(page, "Estimate")
    assert last_request(page, "Estimate of Au")["variogram"] == "auto"


def test_each_edit_of_a_typed_variogram_gives_its_own_estimate(page):
    open_example(page)
    slopes = []
    for nugget in ("1", "50", "1"):
        go(page, "Variogram")
        enter(page, "Nugget", nugget)
        go(page, "Estimate")
        slopes.append(rows(page, "Estimates")[0][5])
    assert slopes[0] == slopes[2] != slopes[1]
    runs = page.evaluate("JSON.parse(localStorage.getItem('orestat-study:/')).runs")
    requests = [run["request"] for run in runs if run["name"] == "Estimate of Au"]
    assert [request["variogram"]["nugget"] for request in requests] == [1, 50]


def test_the_script_writes_over_none_of_the_studys_files(page, tmp_path):
    unused = ["block_model.csv", "BLOCK_MODEL_2.csv", "classes.html"]
    files = dict.fromkeys(unused, b"x,y,Au\n1,2,3\n") | {"Resource_Table.CSV": REEF}
    drop(page, files)
    go(page, "Resource")
    table = run_script(page, files, tmp_path, "resource_table_2.csv")
    assert table["tonnes"].max() > 0
    assert {name: (tmp_path / name).read_bytes() for name in files} == files
    names = [file.name.lower() for file in tmp_path.iterdir()]
    assert len(set(names)) == len(names)
    assert (tmp_path / "block_model_3.csv").read_bytes() == download(page, "CSV")


def test_errors_appear_beside_their_fields_and_go_when_mended(page):
    page.refusals = [422]
    drop(page, {"vague.csv": b"x;y;Au\n1;1;1,234\n2;5;2,345\n3;9;4,100\n"})
    expect(page.get_by_role("listitem", name="vague.csv")).to_contain_text("decimal")
    field(page, "Decimal mark").select_option("comma")
    button(page, "Read vague.csv again").click()
    expect(page.get_by_role("listitem", name="vague.csv")).to_contain_text("3 rows")

    drop(page, {"reef.csv": REEF})
    go(page, "Variogram")
    field(page, "Minor range").first.fill("-5")
    expect(field(page, "Minor range").first).to_have_accessible_description(re.compile("above 0"))
    go(page, "Blocks")
    enter(page, "Blocks, north", "many")
    expect(field(page, "Blocks, north")).to_have_accessible_description(re.compile("integer"))
    expect(field(page, "Blocks, north")).to_be_focused()
    enter(page, "Blocks, north", "12")
    expect(page.locator("main .error")).to_have_count(0)


def test_a_faulty_row_stops_the_compositing_at_the_field_that_settles_it(page):
    page.refusals = [422]
    tables = {name: DEPOSIT[name] for name in ("collar.csv", "survey.csv", "assay.csv")}
    drop(page, tables | {"assay.csv": DEPOSIT["assay.csv"] + b"DH001,7,9,1,1\n"})
    expect(page.get_by_text("The checks found: overlap")).to_be_visible()
    expect(field(page, "Overlapping assays")).to_have_accessible_description(re.compile("line"))
    field(page, "Overlapping assays").select_option(label="Average them")
    expect(page.get_by_role("table", name="Metal before and after")).to_be_visible()


def test_cancelling_stops_the_job_and_a_new_study_deletes_the_old(page, api):
    open_example(page)
    go(page, "Resource")
    field(page, "Realisations").fill("10000")
    with page.expect_response("**/v1/simulations") as accepted:
        button(page, "Simulate").click()
    expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile(r"0\.\d"))
    with page.expect_response("**/cancel") as cancelled:
        button(page, "Cancel").click()
    assert cancelled.value.json()["id"] == accepted.value.json()["id"]
    assert cancelled.value.json()["status"] == "dismissed"

    field(page, "Realisations").fill("4")
    button(page, "Simulate").click()
    expect(report(page)).to_contain_text("4 realisations were made")
    button(page, "Close").click()
    upload = last_request(page, "Estimate of Au")["samples"]["dataset"]
    button(page, "New study").click()
    button(page, "Delete it and start again").click()
    expect(button(page, "Try the example reef")).to_be_visible()
    assert api.get(f"/v1/datasets/{upload}").status_code == 404


def test_a_late_answer_does_not_overwrite_a_newer_one(page):
    open_example(page)
    go(page, "Samples")
    held = []
    page.route("**/statistics/summary", lambda route: held.append(route), times=1)
    with page.expect_request("**/statistics/summary"):
        field(page, "Top cut").fill("2")
        field(page, "Top cut").press("Enter")
    enter(page, "Top cut", "22")
    shown = rows(page, "Top cuts")
    with page.expect_request_finished(
        lambda request: '"cap":2,' in (request.post_data or "").replace("}", ",")
    ):
        held[0].continue_()
    page.wait_for_timeout(200)
    assert rows(page, "Top cuts") == shown
    assert float(shown[0][-1]) > 2


def test_the_keyboard_alone_is_enough(page):
    def press(target, key="Enter"):
        expect(target).to_be_visible()
        tab_to(page, target)
        assert target.evaluate("node => getComputedStyle(node).outlineStyle") == "solid"
        page.keyboard.press(key)
        settled(page)
        unlabelled = "all => all.filter(each => !each.labels.length).map(each => each.id)"
        assert page.locator("input, select").evaluate_all(unlabelled) == []

    settled(page)
    tab_to(page, field(page, "Choose files"))
    press(button(page, "Try the example reef"))
    for step in ("Samples", "Variogram", "Method", "Blocks", "Estimate", "Resource"):
        press(button(page, f"Next: {step}"))
        expect(page.get_by_role("heading", name=step, exact=True)).to_be_focused()
    with page.expect_download() as started:
        press(button(page, "Excel"))
    assert started.value.suggested_filename == "resource.xlsx"
    expect(page.locator("#viewer")).to_have_attribute("aria-busy", "false")
    press(page.locator("#model-map"), "ArrowUp")
    expect(page.locator("#readout dd").first).to_have_text(re.compile(r"51\d,\d"))


def test_names_stay_text_and_the_key_stays_secret(browser, api, tmp_path):
    key, grade = "a-key-for-this-test", "=Au<img id=made src=x>'+exit(3)+'{0}\\"
    name = '<b id=made>it\'s&missing=1""".csv'
    files = {name: REEF.replace(b"Au", grade.encode(), 1)}
    # It shares its queue with `api`, whose worker runs the jobs.
    guarded = create_app(Settings(api_keys=f"geologist:{key}"), worker=False)
    with serving(guarded) as url, visiting(browser, url) as page:
        page.refusals = [401]
        settled(page)
        file = {"name": name, "mimeType": "text/csv", "buffer": files[name]}
        field(page, "Choose files").set_input_files(file)
        for attempt, complaint in (("wrong", "^$"), (key, "not accepted")):
            expect(page.locator("#key-error")).to_have_text(re.compile(complaint))
            field(page, "API key").fill(attempt)
            page.keyboard.press("Enter")
        page.get_by_role("checkbox").check()
        go(page, "Resource")
        expect(page.get_by_role("table", name="Resource")).to_contain_text(grade)
        table = run_script(page, files, tmp_path, ORESTAT_API_KEY=key)
        assert any(grade in each for each in table.columns)
        button(page, "Report: Resource table").click()
        expect(report(page)).to_contain_text(grade)
        assert page.locator("#made").count() == report(page).locator("#made").count() == 0
        kept = page.content(), page.evaluate("JSON.stringify(localStorage)")
        assert all(key not in each for each in (*kept, (tmp_path / "study.py").read_text()))
