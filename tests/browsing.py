"""Drives the web page in Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
LAPTOP = {"width": 1366, "height": 768}
expect.set_options(timeout=60_000)


@contextmanager
def chromium():
    """The machine's Chromium. Only CI insists on there being one."""
    if not (path := shutil.which("chromium")):
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("the page's tests need `chromium` on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_OFFLINE)


@contextmanager
def visiting(browser, url):
    """The page, which must log no error and ask for nothing but the service.

    Browsers log every refused request, so a test lists the statuses it expects in `page.refusals`.
    """
    complaints, outside = [], []
    with browser.new_context(viewport=LAPTOP) as context:
        context.set_default_timeout(60_000)
        own = (f"{url}/", f"blob:{url}/", "data:")
        context.on("request", lambda asked: asked.url.startswith(own) or outside.append(asked.url))
        page = context.new_page()
        page.refusals = []
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("console", lambda line: line.type == "error" and complaints.append(line.text))
        page.goto(url)
        yield page
    expected = [f"responded with a status of {status} " for status in page.refusals]
    assert [each for each in complaints if not any(text in each for text in expected)] == []
    assert set(outside) <= {url}


def field(page, label):
    return page.get_by_label(label, exact=True)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def settled(page):
    """Wait until the step on show has done its work."""
    expect(page.locator("#step")).to_have_attribute("aria-busy", "false")


def drop(page, files):
    """Drop files, given as their bytes by name, as from a file manager."""
    dropped = page.evaluate_handle(
        """files => {
            const transfer = new DataTransfer();
            for (const [name, text] of files) transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [[name, content.decode()] for name, content in files.items()],
    )
    settled(page)
    page.locator("main").dispatch_event("drop", {"dataTransfer": dropped})
    settled(page)


def go(page, step):
    page.get_by_role("navigation").get_by_role("button", name=step).click()
    settled(page)


def enter(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")
    settled(page)


def open_example(page):
    button(page, "Try the example reef").click()
    expect(page.get_by_role("listitem", name="reef.csv")).to_be_visible()
    settled(page)


def rows(page, name):
    """The text of each cell in the body of a table."""
    body = page.get_by_role("table", name=name, exact=True).locator("tbody tr")
    return body.evaluate_all("all => all.map(row => [...row.cells].map(cell => cell.innerText))")


def report(page):
    """The body of the report that is opening."""
    expect(page.locator("#report")).to_be_visible()
    return page.frame_locator("#report").locator("body")


def reported_tonnes(page, label):
    """The tonnes at the lowest cutoff of the run that a button starts, once its report shows."""
    with page.expect_response("**/v1/jobs/*/summary") as answer:
        button(page, label).click()
    expect(report(page)).to_contain_text("Grade and tonnage")
    button(page, "Close").click()
    return answer.value.json()["summary"]["grade_tonnage"]["tonnes"][0]


def download(page, name):
    with page.expect_download() as started:
        button(page, name).click()
    return started.value.path().read_bytes()


def tab_to(page, target):
    """Press Tab until `target` has the focus."""
    for _ in range(80):
        if target.evaluate("node => node === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {target}")
