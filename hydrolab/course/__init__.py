"""What the notebooks need beside the library."""

from typing import TYPE_CHECKING

from hydrolab.course.explorer import explore
from hydrolab.course.feedback import check, hint

if TYPE_CHECKING:
    from hydrolab.course.board import Board

__all__ = ["check", "explore", "hint", "play"]


def play(seed: int) -> "Board":
    """A new reservoir game, which shows itself as the last line of a cell. A seed is a year."""
    # Loaded late, since the command line imports this package and must start without a solver.
    from hydrolab.course.board import Board
    from hydrolab.course.game import Game

    return Board(Game(seed))
