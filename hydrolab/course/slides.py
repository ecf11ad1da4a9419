"""Decks of slides. A deck is one HTML file that needs no network.

Each lesson has a talk in `talks`, in Markdown. A line `# …` begins a slide, and states its point or
asks a question. `Figure: CODE` shows the stored picture of the lesson's cell that holds this code,
and what follows `Notes:` is for the speaker.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from hydrolab.course.material import cells_of, notebook_path, title_of
from hydrolab.course.syllabus import PARTS, ROUTES

TALKS = Path(__file__).with_name("talks")
FIGURE = re.compile(r"^Figure: (.*)$", re.MULTILINE)


class Slide(NamedTuple):
    title: str
    picture: tuple[str, str] | None  # its words, and the PNG in base 64
    body: Markup
    notes: str


def slide_decks() -> dict[str, str]:
    """One for each part of the course, by file name."""
    return {deck_name(title): _deck(title, numbers) for title, numbers in PARTS.items()}


def route_deck(name: str) -> str:
    route = ROUTES[name]
    starts = [item for session in route.sessions.values() for item in session]
    return _deck(route.title, [start for start in starts if isinstance(start, str)])


def deck_name(part: str) -> str:
    return f"{1 + list(PARTS).index(part)}-{part.lower().replace(' ', '-')}.html"


def talk(start: str) -> list[Slide]:
    """That of the lesson or the project whose name begins so."""
    slides = []
    whole = (TALKS / f"{start}.md").read_text("utf-8")
    for text in re.split(r"^# ", whole, flags=re.MULTILINE)[1:]:
        title, _, rest = text.partition("\n")
        body, _, notes = rest.partition("\nNotes: ")
        figure = FIGURE.search(body)
        picture = _picture(notebook_path(start), figure[1]) if figure else None
        slides.append(Slide(title, picture, _html(FIGURE.sub("", body)), notes.strip()))
    return slides


def _deck(title: str, starts: Sequence[str]) -> str:
    page = jinja2.Template(Path(__file__).with_suffix(".html").read_text("utf-8"), autoescape=True)
    lessons = [
        {
            "id": f"lesson-{start}",
            "title": title_of(path := notebook_path(start)),
            "question": _html(cells_of(path)[0]["source"].split("\n\n")[1]),
            "slides": talk(start),
        }
        for start in starts
    ]
    return page.render(title=title, lessons=lessons)


def _picture(path: Path, code: str) -> tuple[str, str]:
    pictures = [
        ("".join(output["data"]["text/plain"]), "".join(output["data"]["image/png"]))
        for cell in cells_of(path)
        for output in cell.get("outputs", [])
        if code in cell["source"] and "image/png" in output.get("data", {})
    ]
    if len(pictures) != 1:
        raise LookupError(f"{path.name} has {len(pictures)} pictures in cells with {code!r}.")
    return pictures[0]


def _html(text: str) -> Markup:
    def formula(tex: str, how: dict[str, bool]) -> str:
        if not how["display_mode"]:
            return convert(tex)
        return convert(re.sub(r"\\(max|min)_", r"\\\1\\limits_", tex), display="block")

    markdown = MarkdownIt("js-default").use(dollarmath_plugin, renderer=formula)
    return Markup(markdown.render(text))
