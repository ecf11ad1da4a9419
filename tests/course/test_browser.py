"""The real JupyterLab, started by `hydrolab lab`, and used as a learner uses it."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import time

import psutil
import pytest
from playwright.sync_api import Error, expect, sync_playwright

from hydrolab.course.material import FIRST_LESSON
from hydrolab.course.saving import LIVE_WIDGET
from tests.conftest import skip_unless_in_ci

BROWSERS = ["chromium", "chromium-browser", "google-chrome"]
LESSON = "01_one_reservoir.ipynb"
PATIENCE_MS = 120_000
ANSWER = "def stored_energy_mwh(volume, head, share): return volume * 9.81 * head * share / {}"


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, BROWSERS)), None)
        try:
            browser = playwright.chromium.launch(executable_path=path)
        except Error:
            skip_unless_in_ci("no browser: install Chromium, or run `playwright install chromium`")
        page = browser.new_page(viewport={"width": 1300, "height": 1000})
        page.set_default_timeout(PATIENCE_MS)
        expect.set_options(timeout=PATIENCE_MS)
        yield page
        browser.close()


@pytest.fixture
def lab(tmp_path):
    """The address that the command prints, and its token."""
    homes = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    log = tmp_path / "log"
    with log.open("w") as output:
        server = psutil.Popen(
            [sys.executable, "-m", "hydrolab", "lab", tmp_path / "course", "--no-browser"],
            env=os.environ | {name: str(tmp_path / name) for name in homes},
            stdin=subprocess.DEVNULL, stdout=output, stderr=output,
        )  # fmt: skip
    try:
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not (found := re.search(r"(http://127.0.0.1:\d+)\S*token=(\w+)", log.read_text())):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield found.groups()
    finally:
        for process in [*server.children(recursive=True), server]:
            with contextlib.suppress(psutil.Error):
                process.kill()
        server.wait()


def opened(page, name):
    panel = page.locator(".jp-NotebookPanel:not(.lm-mod-hidden)")
    expect(panel).to_contain_text(name)
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    return panel


def run_all(page):
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()


@pytest.mark.slow
def test_a_learner_moves_a_slider_then_fails_and_passes_an_exercise(page, lab):
    address, token = lab
    assert page.request.get(f"{address}/api/contents").status == 403
    page.goto(f"{address}/?token={token}")
    notebook = opened(page, "Start here")
    expect(page.get_by_role("menuitem", name="Nbgrader")).to_have_count(0)
    run_all(page)
    handle, figure = notebook.locator(".noUi-handle"), notebook.locator("img.widget-image")
    expect(handle).to_be_attached()
    before = figure.screenshot()
    source = figure.get_attribute("src")
    handle.scroll_into_view_if_needed()
    handle.drag_to(notebook.locator(".widget-readout"))
    expect(notebook.locator(".widget-readout")).to_have_text("100")
    expect(figure).not_to_have_attribute("src", source)
    assert figure.screenshot() != before
    expect(notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)

    page.goto(f"{address}/lab/workspaces/work/tree/exercises/{LESSON}")
    notebook = opened(page, "Exercises 01")
    answer, check = (notebook.locator(".jp-CodeCell").nth(place) for place in (1, 2))
    notebook.locator(".jp-CodeCell .cm-content").first.click()
    page.keyboard.press("Control+Enter")
    for code, verdict in [
        (None, "not attempted"),
        (ANSWER.format(3600), "look at the units"),
        (ANSWER.format(3.6), "passed"),
    ]:
        answer.locator(".cm-content").click()
        if code:
            page.keyboard.press("ControlOrMeta+a")
            page.keyboard.insert_text(code)
        page.keyboard.press("Shift+Enter")
        check.locator(".cm-content").click()
        page.keyboard.press("Shift+Enter")
        expect(check.locator(".jp-OutputArea")).to_contain_text(verdict)
        expect(check).not_to_contain_text("Traceback")


def saved(page, file, words):
    """The file's text, once saving has put these words into it."""
    page.keyboard.press("ControlOrMeta+s")
    return written(file, words)


def written(file, words):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not (file.exists() and words in (text := file.read_text("utf-8"))):
        assert time.monotonic() < deadline, f"{words!r} is not in {file.name}"
        time.sleep(0.2)
    return text


@pytest.mark.slow
def test_a_learner_changes_a_number_comes_back_and_opens_the_terminal(page, lab, tmp_path):
    address, token = lab
    course = tmp_path / "course"
    page.goto(f"{address}/?token={token}")
    notebook = opened(page, "Start here")
    notebook.locator(".cm-line", has_text="RAIN = 0.25").click()
    page.keyboard.press("End")
    page.keyboard.insert_text("\nRAIN = 0.75")
    run_all(page)
    expect(notebook).to_contain_text("Keep 0 MWh, and expect 4,000")
    expect(notebook).to_contain_text("which is not so with yours")
    expect(notebook.locator(".noUi-handle")).to_be_attached()
    assert LIVE_WIDGET not in saved(page, course / FIRST_LESSON, "not so with yours")

    shutil.copy(course / FIRST_LESSON, course / "next_day.ipynb")  # it gets a new kernel
    page.goto(f"{address}/lab/workspaces/later/tree/next_day.ipynb")
    notebook = opened(page, "Start here")
    explorer = notebook.locator(".jp-CodeCell", has_text='explore("now_or_later")')
    explorer.scroll_into_view_if_needed()
    expect(explorer.locator(".jp-RenderedImage img")).to_be_visible()
    expect(notebook).not_to_contain_text("Error displaying widget")

    page.get_by_role("menuitem", name="File", exact=True).click()
    page.locator(".lm-Menu").get_by_text("New", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Terminal", exact=True).click()
    page.locator(".xterm-screen").click()
    page.wait_for_timeout(2000)  # keys are lost until the shell is connected
    page.keyboard.type("hydrolab check > progress.txt\n")
    assert "0 of" in written(course / "progress.txt", "exercises passed")
