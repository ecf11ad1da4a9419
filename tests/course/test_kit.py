"""The teaching kit: routes, slides and projects."""

import json
import posixpath
import re

import pytest

from hydrolab.course.material import FIRST_LESSON, LINK, course_files
from hydrolab.course.syllabus import GAME, PARTS, ROUTES
from hydrolab.course.timetable import activity_of, notebook_starts
from tests.conftest import ROOT
from tests.course.test_browser import lab, opened, page, run_all, saved  # noqa: F401
from tools.build_course import executed

NUMBERS = [number for numbers in PARTS.values() for number in numbers]
SLIDE_FAULTS = """() => [...document.querySelectorAll("section")].flatMap((slide, place) => {
    const body = slide.querySelector("div") ?? slide, prose = slide.cloneNode(true);
    prose.querySelectorAll("pre, code").forEach(e => e.remove());
    const faults = {
        overflow: body.scrollHeight > body.clientHeight + 1 || body.scrollWidth > body.clientWidth + 1,
        "raw TeX": /\\\\[A-Za-z]|\\$/.test(prose.textContent),
        "missing figure": [...slide.querySelectorAll("img")].some(e => !e.naturalWidth),
    };
    return Object.keys(faults).filter(kind => faults[kind]).map(kind => [kind, place]);
})"""  # noqa: E501


def test_the_syllabus_has_every_lesson_and_its_longest_route_takes_them_all_in_order():
    assert [f"{number:02}" for number in range(len(NUMBERS))] == sorted(NUMBERS)
    assert [path.name[:2] for path in sorted(ROOT.glob("notebooks/*.ipynb"))] == sorted(NUMBERS)
    assert [start for start in notebook_starts(ROUTES["course"]) if start.isdigit()] == NUMBERS


def test_each_route_fits_its_time():
    def minutes(name):
        return [sum(activity_of(x).minutes for x in own) for own in ROUTES[name].sessions.values()]

    assert minutes("workshop") == [180]
    assert len(minutes("tutorial")) == 2 and max(minutes("tutorial")) <= 7 * 60
    assert len(minutes("course")) == 12 and max(minutes("course")) <= 3 * 60


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.slow
def test_a_handout_has_no_solution_and_no_dead_link(cli, tmp_path, route):
    assert cli("lab", tmp_path, "--route", route, "--no-solutions", "--copy-only")[0] == 0
    names = {path.relative_to(tmp_path).as_posix() for path in tmp_path.glob("*/*.ipynb")}
    for name in [*names, "TIMETABLE.md"]:
        text = (tmp_path / name).read_text("utf-8")
        assert "BEGIN SOLUTION" not in text and (name.endswith(".md") or json.loads(text)["cells"])
        folder = posixpath.dirname(name)
        assert {
            posixpath.normpath(posixpath.join(folder, x[1])) for x in LINK.findall(text)
        } <= names


def test_a_handout_sends_nobody_to_what_it_lacks():
    files = course_files(("00", "01", "04"), solutions=False)
    start = files[FIRST_LESSON].decode()
    first = files["notebooks/01_one_reservoir.ipynb"].decode()
    assert "`solutions`" not in start and "`solutions`" in course_files()[FIRST_LESSON].decode()
    assert "04 Dynamic programming" in start
    assert "02 Not knowing" not in start and "Two time scales" not in start
    assert 'a wrong water value."' in first
    assert "**Next:** [the exercises](../exercises/01_one_reservoir.ipynb)." in first


@pytest.mark.parametrize("route", ROUTES)
def test_a_route_names_no_lesson_or_project_that_it_lacks(route):
    starts = notebook_starts(ROUTES[route])
    for name, content in course_files(starts).items():
        for cell in json.loads(content)["cells"]:
            text = "".join(cell["source"])
            mentions = re.findall(r"(?i)lessons? \d\d(?:(?:,| and| to) \d\d)*|capstone", text)
            assert set(re.findall(r"\d\d|capstone", " ".join(mentions))) <= set(starts), name
            assert text.strip(), name


def test_a_route_copies_just_its_notebooks(cli, tmp_path):
    cli("lab", tmp_path, "--route", "Workshop", "--copy-only")
    starts = {
        folder: sorted(path.name[:2] for path in tmp_path.glob(f"{folder}/*"))
        for folder in ("notebooks", "exercises", "solutions", "projects")
    }
    practice = ["01", "04", "05"]
    assert list(starts.values()) == [["00", *practice], practice, practice, ["re"]]


def test_a_handout_over_the_whole_course_deletes_nothing_and_warns(cli, tmp_path):
    cli("lab", tmp_path, "--copy-only")
    _, _, err = cli("lab", tmp_path, "--no-solutions", "--copy-only")
    assert f"still holds {len(NUMBERS) - 1} notebooks" in err
    assert len(list(tmp_path.glob("*/*.ipynb"))) == len(course_files())


def test_each_talk_asks_a_question_answers_it_and_has_notes_and_titles_of_its_own():
    slides = pytest.importorskip("hydrolab.course.slides")
    talks = [slides.talk(start) for start in [GAME, *NUMBERS]]
    for talk in talks:
        asks = [slide.title.endswith("?") for slide in talk]
        assert len(talk) >= 3 and any(asks) and not asks[-1], talk[0].title
        assert all(slide.notes and (slide.body or slide.picture) for slide in talk)
    titles = [slide.title for talk in talks for slide in talk]
    assert len(set(titles)) == len(titles)


@pytest.mark.slow
def test_a_routes_deck_opens_with_the_game_and_has_links_notes_and_a_page_a_slide(
    cli,
    page,  # noqa: F811
    tmp_path,
):
    cli("slides", tmp_path)
    assert cli("slides", tmp_path, "--route", "workshop")[0] == 0
    assert len(list(tmp_path.glob("*.html"))) == len(PARTS) + 1
    page.context.set_offline(True)
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto((tmp_path / "workshop.html").as_uri())
    assert page.locator("h1").all_inner_texts()[1] == "The reservoir game"
    assert page.evaluate(SLIDE_FAULTS) == []
    page.get_by_role("link", name="04 ·").first.click()
    page.wait_for_function("document.getElementById('lesson-04').offsetTop === scrollY")
    assert not page.locator("aside").first.is_visible()
    page.keyboard.press("n")
    assert page.locator("aside").first.is_visible()
    pages = re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))
    assert len(pages) == page.locator("section").count()


@pytest.mark.slow
def test_every_slide_fits_and_shows_its_figures_and_formulas(cli, page, tmp_path):  # noqa: F811
    assert cli("slides", tmp_path)[0] == 0
    page.context.set_offline(True)
    page.set_viewport_size({"width": 1280, "height": 720})
    for deck, numbers in zip(sorted(tmp_path.glob("*.html")), PARTS.values(), strict=True):
        page.goto(deck.as_uri())
        assert page.evaluate(SLIDE_FAULTS) == [], deck.name
        assert [title[:2] for title in page.locator("h1").all_inner_texts()[1:]] == numbers
        assert page.locator("img").count() >= len(numbers)
    page.keyboard.press("ArrowRight")
    page.wait_for_function("scrollY === innerHeight")

    spoilt = '<div><img src="absent.png">$x$' + "<p>line</p>" * 99
    deck.write_text(deck.read_text("utf-8").replace("<div>", spoilt, 1), "utf-8")
    page.reload()
    assert len(page.evaluate(SLIDE_FAULTS)) == 3


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("projects/*.ipynb")), ids=lambda path: path.stem)
def test_a_project_runs_as_it_is_handed_out(path):
    outputs = [output for cell in executed(path).cells for output in cell.get("outputs", [])]
    assert bool(outputs) != ("rubric" in path.name)
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]


@pytest.mark.slow
def test_a_learner_plays_the_game_and_its_result_is_saved(page, lab, tmp_path):  # noqa: F811
    address, token = lab
    page.goto(f"{address}/lab/workspaces/game/tree/projects/reservoir_game.ipynb?token={token}")
    notebook = opened(page, "reservoir game")
    run_all(page)
    button = notebook.locator(".widget-button").first
    board = notebook.locator(".widget-html-content").first
    board.get_by_text(re.compile("Week 1 ")).wait_for()
    button.click()
    board.get_by_text(re.compile("Week 2 ")).wait_for()
    assert notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    button.evaluate("button => { for (let week = 1; week < 52; week++) button.click(); }")
    notebook.locator(".jp-RenderedImage img").wait_for()
    text = saved(page, tmp_path / "course/projects/reservoir_game.ipynb", "Year 1 is over")
    assert "image/png" in text and "widget-view" not in text
