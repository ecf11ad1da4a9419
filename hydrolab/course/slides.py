"""A deck of slides for each part of the course, cut from the lessons' cells and stored outputs.

A deck is one HTML file that needs no network. Code stays in the notebooks.
"""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import jinja2
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from hydrolab.course.material import LINK, cells_of, notebook_path
from hydrolab.course.syllabus import PARTS

SHOWN_WHOLE = ("Where it breaks", "Take away")
# What fits on a slide.
LINES = 17
LETTERS_A_LINE = 80
MARKDOWN = MarkdownIt("js-default").use(
    dollarmath_plugin,
    double_inline=True,
    renderer=lambda tex, how: convert(tex, display="block" if how["display_mode"] else "inline"),
)


@dataclass
class Piece:
    """A paragraph, table, figure or output under its heading, and the lines that it fills."""

    heading: str
    html: str
    lines: float


def slide_decks() -> dict[str, str]:
    """By file name."""
    page = jinja2.Template(Path(__file__).with_suffix(".html").read_text("utf-8"), autoescape=True)
    return {
        deck_name(title): page.render(
            title=title, lessons=[lesson_slides(notebook_path(number)) for number in numbers]
        )
        for title, numbers in PARTS.items()
    }


def deck_name(part: str) -> str:
    return f"{1 + list(PARTS).index(part)}-{part.lower().replace(' ', '-')}.html"


def lesson_slides(path: Path) -> dict[str, object]:
    opening, *cells = cells_of(path)
    title, question, *_ = opening["source"].split("\n\n")
    slides: list[Piece] = []
    for piece in _pieces(cells):
        last = slides[-1] if slides else None
        if last and last.heading == piece.heading and last.lines + piece.lines <= LINES:
            last.html += piece.html
            last.lines += piece.lines
        else:
            slides.append(piece)
    return {"title": title.removeprefix("# "), "question": _html(question), "slides": slides}


def _pieces(cells: list[dict]) -> Iterator[Piece]:
    """The hand example, equations, figures with the text before them, and the ending."""
    heading = ""
    for place, cell in enumerate(cells):
        if cell["cell_type"] == "code":
            if _figures(cell) or heading in SHOWN_WHOLE:
                yield from _outputs(heading, cell)
            continue
        text = cell["source"]
        if opens := re.match(r"## (.*)\n*", text):
            heading = opens[1]
            text = text[opens.end() :]
        if is_answer := text.startswith("**Explain"):
            heading = "Explain"  # on a slide of its own, so that it gives no prediction away
            text = text.removeprefix("**Explain.** ")
            yield from _outputs(heading, cells[place - 1])
        leads_to_figure = any(map(_figures, cells[place + 1 : place + 2]))
        is_example = bool(opens) and (heading == "By hand" or place == 0)
        if is_example or is_answer or leads_to_figure or "$$" in text or heading in SHOWN_WHOLE:
            yield from _paragraphs(heading, text)


def _paragraphs(heading: str, text: str) -> Iterator[Piece]:
    for block in re.split(r"\n\n+", text):
        if heading == "Take away" and not block.startswith("**"):
            block = "- " + re.sub(r"(?<=[\w)$]\.) (?=[A-Z])", "\n- ", block)  # a point a sentence
        if block.startswith("**Source"):
            yield Piece(heading, f"<small>{_html(block)}</small>", 1)
        elif block and not block.startswith("**Next"):
            rows = sum(1 + len(LINK.sub(r"\1", row)) // LETTERS_A_LINE for row in block.split("\n"))
            yield Piece(heading, _html(block), rows + (1.5 if "$$" in block else 0.6))


def _outputs(heading: str, cell: dict) -> Iterator[Piece]:
    for output in cell.get("outputs", []):
        data = {kind: "".join(lines) for kind, lines in output.get("data", {}).items()}
        text = "".join(output.get("text", data.get("text/plain", ""))).rstrip()
        if "image/png" in data:
            image = (
                f'<img alt="{html.escape(text)}" src="data:image/png;base64,{data["image/png"]}">'
            )
            yield Piece(heading, image, 11)
        elif not _figures(cell):
            yield Piece(heading, f"<pre>{html.escape(text)}</pre>", 1.6 + 0.8 * text.count("\n"))


def _figures(cell: dict) -> bool:
    return any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))


def _html(text: str) -> str:
    """A deck stands alone, so a link to a notebook becomes its text."""
    return str(MARKDOWN.render(LINK.sub(r"\1", text)))
