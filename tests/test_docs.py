"""The commands in the README and the docs work against the real service.

Every `python` block runs, and so does every `sh` block that calls curl or `orestat run`, or that
uses variables. A page's blocks share a shell, and a folder that holds `examples/`. Write the
service as 127.0.0.1:8000. Any HTTP error fails the page. Above a block that cannot run, put
`<!-- not run: the reason -->`.
"""

import re

import numpy as np
import pandas as pd
import pytest

from orestat.operations.catalogue import OPERATIONS
from tests.deposit_truth import true_blocks
from tests.pages import DOCS, PAGES, blocks, run, runnable
from tests.pictures import WEB_PAGE, declared

TUTORIAL, GALLERY = DOCS / "tutorial.md", DOCS / "gallery.md"
# The tutorial has tests of its own, and the gallery's commands are copies of other pages'.
OTHERS = [page for page in PAGES if page not in (TUTORIAL, GALLERY)]
IMAGE = re.compile(r"!\[.*\]\((.+)\)")
ROUTE = re.compile(r"(?:orestat run |/v1/|client\.(?:run|submit)\(\s*\")([\w/-]+)")


def text(page):
    return page.read_text(encoding="utf-8")


def run_and_find_figures(page, api, folder):
    run(runnable(page), api.base_url, folder)
    for picture in declared(page):
        assert len(picture.figures(folder)) == len(picture.titles)


@pytest.mark.scenario
@pytest.mark.parametrize("page", [*filter(runnable, OTHERS)], ids=lambda page: page.name)
def test_a_pages_commands_run_and_draw_its_pictures(page, api, tmp_path):
    run_and_find_figures(page, api, tmp_path)


@pytest.mark.scenario
def test_the_tutorial_gives_the_table_that_it_quotes_and_a_model_near_the_truth(api, tmp_path):
    run_and_find_figures(TUTORIAL, api, tmp_path)
    model = pd.read_csv(tmp_path / "model.csv")
    model["tonnes"] = model.eval("dx * dy * dz * proportion * 2.7")

    # The report has three significant figures, and the tutorial two.
    quoted = re.findall(r"(?m)^\| (\w+) \| ([\d.]+) \| ([\d.]+) \| ([\d.]+) \|$", text(TUTORIAL))
    report = re.sub("<[^>]*>", " ", text(tmp_path / "resource.html"))
    assert [row[0] for row in quoted] == ["measured", "indicated", "inferred"]
    for name, *figures in quoted:
        ore = model[(model["class"] == name) & (model["Cu"] >= 0.5)]
        summed = ore["tonnes"].sum() / 1e6, *np.average(ore[["Cu", "Au"]], 0, ore["tonnes"])
        row = rf"{name.capitalize()}\s+[\d.]+" + r"\s+([\d.]+)" * 3
        reported = re.search(row, report).groups()
        assert figures == [f"{each:#.2g}" for each in summed]
        assert list(reported) == [f"{each:#.3g}" for each in summed]

    truth = true_blocks(model)
    assert model["tonnes"].sum() == pytest.approx(truth["tonnes"].sum(), rel=0.02)
    for metal in ("Cu", "Au"):
        estimated, true = (
            (each["tonnes"] * each[metal]).groupby(model["class"]).sum() for each in (model, truth)
        )
        bias = dict(estimated / true - 1, all=estimated.sum() / true.sum() - 1)
        # Inferred ground has a rich edge that no hole reaches, as the tutorial says.
        assert max(abs(bias["measured"]), abs(bias["indicated"])) < 0.1
        if metal == "Cu":
            stated = re.findall(r"\| (\w+) \| −(\d+)% \|", text(TUTORIAL))
            assert dict(stated) == {name: f"{-100 * each:.0f}" for name, each in bias.items()}
        errors = ((model[metal] - truth[metal]) ** 2).groupby(model["class"]).mean()
        assert errors["measured"] < errors["indicated"] < errors["inferred"]
        assert errors["indicated"] < truth[metal].var() / 2


def test_every_route_has_an_example_that_runs():
    pages = [page for page in PAGES if page.parent == DOCS and page != GALLERY]
    code = "\n".join(block.code for page in pages for block in runnable(page))
    assert set(OPERATIONS) - set(ROUTE.findall(code)) == set()


def test_every_picture_is_there_and_is_drawn_from_one_page():
    drawn = sorted([WEB_PAGE, *(picture.file for page in PAGES for picture in declared(page))])
    shown = {page.parent / file for page in PAGES for file in IMAGE.findall(text(page))}
    assert drawn == sorted(shown) == sorted(DOCS.rglob("*.png"))
    assert all(runnable(page) for page in PAGES if declared(page))


def test_each_entry_of_the_gallery_is_its_pages_example():
    entries, examples = text(GALLERY).split("\n## ")[1:], blocks(GALLERY)
    assert entries
    for entry, example in zip(entries, examples, strict=True):
        page = DOCS / re.search(r"\]\(([\w-]+\.md)\)", entry)[1]
        reports = {picture.file: picture.report for picture in declared(page)}
        assert example in runnable(page)
        assert f"-o {reports[DOCS / IMAGE.search(entry)[1]]}" in example.code
        # It must run alone, without what an earlier command of its page has set.
        assert set(re.findall(r"\$(\w+)", example.code)) <= set(re.findall(r"(\w+)=", example.code))


@pytest.mark.parametrize(
    ("language", "code", "said"),
    [
        ("sh", "curl -s localhost:8000/v1/krigging -d @examples/kriging.json | cat", "exit 22"),
        ("sh", "curl -s localhost:8000/v1/kriging -d @examples/panel.json", "panel.json"),
        ("sh", "make serve && curl localhost:8000/healthz", "not run"),
        ("python", "from orestat import Clients", "ImportError"),
    ],
)
def test_a_broken_command_fails_its_page_unless_marked(language, code, said, api, tmp_path):
    page, block = tmp_path / "page.md", f"```{language}\n{code}\n```\n"
    page.write_text(f"<!-- not run: a reason -->\n{block}\nText.\n\n{block}")
    assert [each.marked for each in blocks(page)] == [True, False]
    with pytest.raises(AssertionError, match=said):
        run(runnable(page), api.base_url, tmp_path)
