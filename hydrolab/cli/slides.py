"""Write a deck of slides for each part of the course, or one for a route.

Each is one HTML file that needs no network. A deck that you have edited is kept.
"""

import argparse
from pathlib import Path

from hydrolab.cli.output import tell, write_beside
from hydrolab.course.syllabus import ROUTES
from hydrolab.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", nargs="?", type=Path, default="slides", help="default: slides"
    )
    parser.add_argument(
        "--route", type=str.lower, choices=list(ROUTES), help="write one deck for this route"
    )


def run(args: argparse.Namespace) -> int:
    try:
        from hydrolab.course.slides import route_deck, slide_decks
    except ModuleNotFoundError as error:
        raise InputError(
            f"Slides need {error.name}. Install hydrolab with the extra [all]."
        ) from None
    folder = args.folder.expanduser()
    if args.route:
        name = f"{args.route}.html"
        copy = write_beside(folder, {name: route_deck(args.route)}, f"slides --route {args.route}")
        deck = folder / (copy.get(name) or name)
        tell(f"The deck is {deck}. Open it in a browser, or print it there.")
        return 0
    decks = slide_decks()
    write_beside(folder, decks, "slides")
    tell(f"{len(decks)} decks are in {folder}. Open one in a browser, or print it there as a PDF.")
    return 0
