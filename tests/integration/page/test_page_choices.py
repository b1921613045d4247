"""The page's defaults for assays and wireframes, and its answers to what only the user knows."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browsing import download, drop, enter, field, go, reported_tonnes, rows, settled
from tests.public_data import shared
from tests.solids import arrays, box, obj, sheet

pytestmark = pytest.mark.scenario


def csv(table):
    return pd.DataFrame(table).to_csv(index=False).encode()


def solid(low, high):
    return obj(*arrays(box(low, high)))


def choose(page, label, option):
    field(page, label).select_option(label=option)
    settled(page)


def volumes(page):
    """The volume of each domain in the model that the last step downloads."""
    go(page, "Resource")
    model = pd.read_csv(io.BytesIO(download(page, "CSV")))
    share = model[[name for name in model if name.startswith("proportion")][-1]]
    return (model[["dx", "dy", "dz"]].prod(axis=1) * share).groupby(model["domain"]).sum().to_dict()


def samples():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(0, 100, (200, 3)), columns=list("XYZ"))
    return csv(table.assign(Cu=np.exp(np.sin(table["X"] / 30) + 0.2 * rng.normal(size=200))))


def two_holes(**grades):
    """Each has ten assays of 1 m, from its collar down."""
    collar = {"Hole": ["A", "B"], "East": [0, 50], "North": [0, 0], "RL": [100, 100]}
    depths = np.tile(np.arange(10), 2)
    assay = {"Hole": np.repeat(["A", "B"], 10), "From": depths, "To": depths + 1}
    return {"collar.csv": csv(collar), "assay.csv": csv(assay | grades)}


def composite_means(page):
    return {row[0]: float(row[3]) for row in rows(page, "Metal before and after")}


def test_a_metal_that_was_not_assayed_is_unknown_and_unsampled_core_is_barren(page):
    blank = [None] * 4
    drop(page, two_holes(Cu=[*blank, *[1.0] * 16], Au=[*blank, *[2.0] * 6, *[None] * 10]))
    assert composite_means(page) == {"Cu": 0.8, "Au": 1.2}
    choose(page, "Core with no assay is", "Always barren")
    assert composite_means(page) == {"Cu": 0.8, "Au": 0.6}


def test_negative_and_impossible_assays_stop_at_the_fields_that_settle_them(page):
    page.refusals = [422]
    drop(page, two_holes(Ni=[-7, *[1.0] * 18, 184]))
    expect(field(page, "Negative assays are")).to_have_accessible_description(re.compile("-7"))
    choose(page, "Negative assays are", "Missing")
    expect(page.locator("main .error")).to_contain_text("184")
    expect(field(page, "Cut Ni at")).to_be_focused()
    enter(page, "Cut Ni at", "20")
    assert float(rows(page, "Metal before and after")[0][2]) == 2


def test_a_heading_gives_the_length_unit_and_mixed_units_are_asked_about(page):
    page.refusals = [422]
    files = two_holes(Cu=1.0)
    files["assay.csv"] = files["assay.csv"].replace(b"From,To", b"From_ft,To_ft")
    drop(page, files)
    assert field(page, "Lengths are in").locator(":checked").inner_text() == "Feet"
    survey = {"Hole": ["A", "B"], "Depth_m": 3, "Azimuth": 0, "Dip": -90}
    drop(page, {"survey.csv": csv(survey)})
    expect(page.locator("main .error")).to_contain_text("metres and some in feet")
    choose(page, "Lengths are in", "Metres")
    expect(page.locator("#results")).to_contain_text("2 holes, 6.096 long")
    assert composite_means(page) == {"Cu": 1}


def test_a_core_in_a_shell_and_short_topography_are_asked_about(page):
    page.refusals = [422]
    ground = sheet(np.array([-10, 50]), np.array([-10, 110]), lambda x, y: 90 + 0 * x)
    meshes = {
        "shell.obj": solid([0, 0, 0], [100, 100, 100]),
        "core.obj": solid([20, 20, 20], [80, 80, 80]),
        "topography.obj": obj(*ground),
    }
    drop(page, {"samples.csv": samples()} | meshes)
    go(page, "Resource")
    expect(page.locator("#step-errors")).to_contain_text("in step 2")
    go(page, "Samples")
    expect(field(page, "Where solids overlap")).to_have_accessible_description(re.compile("core"))
    choose(page, "Where solids overlap", "The smallest wins")
    go(page, "Resource")
    expect(page.locator("#step-errors")).to_contain_text("in step 5")
    go(page, "Blocks")
    beyond = "Beyond the outline of topography.obj"
    expect(field(page, beyond)).to_have_accessible_description(re.compile("extend"))
    choose(page, beyond, "Extend the edge's elevation")
    assert volumes(page) == pytest.approx({"core": 216_000, "shell": 900_000 - 216_000}, rel=1e-3)

    enter(page, "Cutoffs of Cu", "0")
    field(page, "By domain").check()
    settled(page)
    tonnes = {row[0]: float(row[1].lstrip("<")) for row in rows(page, "Resource")}
    assert list(tonnes)[2:4] == ["All domains: measured+indicated", "All domains: inferred"]
    core = sum(amount for name, amount in tonnes.items() if name.startswith("core: "))
    assert core == pytest.approx(216_000 * 2.7 / 1e6, rel=0.01)


def test_an_imported_model_that_has_proportions_or_repeats_is_asked_about(page):
    page.refusals = [422]
    blocks = pd.DataFrame(10 + 20 * np.argwhere(np.ones((5, 5, 5))), columns=list("XYZ"))
    blocks = blocks.assign(DX=20, DY=20, DZ=20, Proportion=0.5)
    files = {"samples.csv": samples(), "blocks.csv": csv(blocks)}
    drop(page, files | {"ore.obj": solid([0, 0, 0], [100, 100, 90])})
    go(page, "Blocks")
    label = "The model's proportions are"
    expect(field(page, label)).to_have_accessible_description(re.compile("already"))
    for option, volume in (("Replaced", 900_000), ("Multiplied", 450_000)):
        go(page, "Blocks")
        choose(page, label, f"{option} by the solids'")
        assert volumes(page) == pytest.approx({"ore": volume}, rel=1e-3)

    drop(page, {"blocks.csv": csv(pd.concat([blocks, blocks[:25]]).assign(Proportion=1))})
    field(page, "ore.obj is").select_option(label="Not used")
    go(page, "Blocks")
    enter(page, "Reach", "99")
    go(page, "Resource")
    expect(field(page, "Where blocks overlap")).to_have_accessible_description(
        re.compile("overlap")
    )
    choose(page, "Where blocks overlap", "The smallest wins")
    enter(page, "Cutoffs of Cu", "0")
    shown = [row for row in rows(page, "Resource") if row[0] != "measured+indicated"]
    assert sum(float(row[1].lstrip("<")) for row in shown) == pytest.approx(2.7, rel=0.01)


def test_a_model_in_feet_and_ounces_goes_from_the_raw_tables_to_its_tonnes(page):
    names = ("collar.csv", "survey.csv", "assay.csv", "Mpz.stl")
    settled(page)
    field(page, "Choose files").set_input_files([shared(f"data/babbitt/{name}") for name in names])
    balance = page.get_by_role("table", name="Metal before and after")
    expect(balance).to_be_visible()
    assert {row[-1] for row in rows(page, "Metal before and after")} == {"100.0%"}
    field(page, "NI").uncheck()
    choose(page, "CU is in", "oz/t")
    go(page, "Blocks")
    for way, size in (("east", 400), ("north", 400), ("up", 200)):
        field(page, f"Size, {way}").fill(str(size))
    go(page, "Resource")
    model = pd.read_csv(io.BytesIO(download(page, "CSV")))
    model["tonnes"] = 2.7 * 0.3048**3 * model[["dx", "dy", "dz", "proportion"]].prod(axis=1)
    ore = model[model["class"].isin(["measured", "indicated"]) & (model["CU"] >= 0.15)]
    ounces = ore["tonnes"] @ ore["CU"] / 0.90718474
    (row,) = (row for row in rows(page, "Resource") if row[0] == "measured+indicated")
    expected = [
        ore["tonnes"].sum() / 1e6,
        np.average(ore["CU"], weights=ore["tonnes"]),
        ounces / 1e6,
    ]
    assert [float(cell.replace(",", "")) for cell in row[1:]] == pytest.approx(expected, rel=5e-3)
    assert reported_tonnes(page, "Recoverable tonnes") == pytest.approx(model["tonnes"].sum())
