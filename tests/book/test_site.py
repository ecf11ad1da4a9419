"""The book, built by its command and read from the disk in Chromium."""

import re
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import nbformat
import pytest
from playwright.sync_api import TimeoutError as TookTooLong

from tests.conftest import ROOT
from tests.course.test_browser import page  # noqa: F401
from tools.book.notebooks import exercises_with_solutions
from tools.build_book import build

LESSON = "notebooks/06_cuts.html"
EXERCISES = "exercises/06_cuts.html"
RAW_TEX = r"\\[A-Za-z(\[]+|(?<!\bR)\$\S+"  # R$ is Brazil's currency
SURVEY = """() => {
    const all = selector => [...document.querySelectorAll(selector)];
    const prose = (document.querySelector("article") ?? document.body).cloneNode(true);
    prose.querySelectorAll("pre, code, script, style, .cell_output").forEach(e => e.remove());
    return {
        anchors: all("[id]").map(e => e.id),
        links: all("a[href]").map(e => e.href),
        blank: all("img").filter(e => !e.naturalWidth).map(e => e.src.slice(-60)),
        flat: all("article math").filter(e => !e.textContent).length,
        figures: all(".cell_output img").length,
        prose: prose.textContent,
    };
}"""


def run_builder(folder):
    command = [sys.executable, "-P", ROOT / "tools" / "build_book.py", folder]
    return subprocess.run(command, capture_output=True, text=True)


def stored_figures(name):
    path = (ROOT / name).with_suffix(".ipynb")
    cells = nbformat.read(path, as_version=4).cells if path.exists() else []
    return sum("image/png" in o.get("data", {}) for cell in cells for o in cell.get("outputs", []))


def file_of(url):
    return Path(url2pathname(urlparse(url).path))


def page_faults(browser, site, names):
    """What is wrong on these pages, each as a kind, a page and a detail."""
    faults = []
    seen = {}

    def requested(request):
        if not request.url.startswith(("file:", "data:", "blob:")):
            faults.append(("outside request", browser.url, request.url))
        elif request.url.startswith("file:") and not file_of(request.url).exists():
            faults.append(("missing file", browser.url, request.url))

    def surveyed(path):
        if path not in seen:
            browser.goto(path.as_uri())
            seen[path] = browser.evaluate(SURVEY)
        return seen[path]

    browser.on("request", requested)
    for name in names:
        found = surveyed(site / name)
        faults += [("missing figure", name, source) for source in found["blank"]]
        if found["figures"] < stored_figures(name):
            faults.append(("lost figure", name, found["figures"]))
        faults += [("raw TeX", name, tex) for tex in re.findall(RAW_TEX, found["prose"])]
        faults += [("empty formula", name, "")] * found["flat"]
        for link in {link for link in found["links"] if link.startswith("file:")}:
            target = file_of(link)
            anchor = unquote(urldefrag(link).fragment)
            if not target.is_file() or not target.is_relative_to(site):
                faults.append(("broken link", name, link))
            elif anchor and anchor not in surveyed(target)["anchors"]:
                faults.append(("broken anchor", name, link))
    browser.remove_listener("request", requested)
    return faults


def solution_unfolds(browser, site):
    browser.goto((site / EXERCISES).as_uri())
    fold = browser.locator("details.solution").first
    folded = not fold.locator("pre").is_visible()
    fold.locator("summary").click()
    return folded and fold.locator("pre").is_visible() and "return" in fold.inner_text()


def search_finds(browser, site, word, name, patience_ms=60_000):
    browser.goto((site / "index.html").as_uri())
    browser.locator("input.sidebar-search").fill(word)
    browser.keyboard.press("Enter")
    try:
        browser.locator(f"#search-results a[href*='{name}']").first.wait_for(timeout=patience_ms)
    except TookTooLong:
        return False
    return True


def spoil(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text("utf-8"), count=1, flags=re.S)
    assert count, pattern
    path.write_text(text, "utf-8")


@pytest.mark.slow
def test_the_book_is_whole_and_each_check_of_it_can_fail(page, tmp_path):  # noqa: F811
    """One test, so that the book is built once however the tests are shared out."""
    done = run_builder(site := tmp_path / "site")
    assert done.returncode == 0, done.stderr
    page.context.set_offline(True)
    names = [path.relative_to(site).as_posix() for path in sorted(site.rglob("*.html"))]
    for pattern in ["notebooks/*.ipynb", "exercises/*.ipynb", "projects/*.ipynb", "docs/**/*.md"]:
        wanted = {
            path.relative_to(ROOT).with_suffix(".html").as_posix() for path in ROOT.glob(pattern)
        }
        assert wanted <= set(names)
    assert page_faults(page, site, names) == []
    assert solution_unfolds(page, site)
    assert search_finds(page, site, "tailrace", "notebooks/12_")
    assert search_finds(page, site, "water value", "glossary")
    assert "glossary" in page.locator("#search-results a").first.get_attribute("href")

    with socket.socket() as own:  # stands for another host
        own.bind(("127.0.0.1", 0))
        faults = f"""<a href="absent.html">a</a> <a href="../index.html#absent">b</a> $x^2$
            <img src="absent.png"> <math></math>
            <script src="http://127.0.0.1:{own.getsockname()[1]}/a.js"></script></article>"""
        spoil(site / LESSON, "</article>", faults)
        spoil(site / LESSON, r"<img [^>]*_images/[^>]*>", "")
        assert {kind for kind, *_ in page_faults(page, site, [LESSON])} == {
            "broken link",
            "broken anchor",
            "raw TeX",
            "empty formula",
            "missing figure",
            "missing file",
            "lost figure",
            "outside request",
        }
    spoil(site / EXERCISES, '<details class="solution"', r"\g<0> open")
    assert not solution_unfolds(page, site)
    (site / "searchindex.js").write_text("")
    assert not search_finds(page, site, "tailrace", "notebooks/12_", patience_ms=2_000)


@pytest.mark.slow
def test_a_broken_link_or_an_unknown_formula_fails_the_build(tmp_path, capfd):
    (sources := tmp_path / "sources").mkdir()
    (sources / "index.md").write_text("# Title\n\n[A page](absent.md) and $\\nonsense{x}$.\n")
    assert not build(sources, tmp_path / "site")
    warnings = capfd.readouterr().err
    assert "absent" in warnings and "no MathML for \\nonsense" in warnings


@pytest.mark.slow
def test_a_folder_that_holds_other_files_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    done = run_builder(tmp_path)
    assert done.returncode == 1 and "other than a book" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_every_answer_is_folded_and_none_is_lost():
    for path in sorted(ROOT.glob("solutions/*.ipynb")):
        cells = exercises_with_solutions(ROOT / "exercises" / path.name, path).cells
        folds = [cell.source for cell in cells if cell.source.startswith("<details")]
        answers = [
            c for c in nbformat.read(path, as_version=4).cells if "BEGIN SOLUTION" in c.source
        ]
        assert sum('class="solution"' in fold for fold in folds) == len(answers) > 0
        assert not any(re.search("BEGIN (SOLUTION|MARK)", cell.source) for cell in cells)
        assert sum('class="worked"' in f for f in folds) == path.read_text("utf-8").count(
            "BEGIN MARK"
        )
