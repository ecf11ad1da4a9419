"""What the notebooks need beside the library."""

from typing import TYPE_CHECKING

from hydrolab.course.claims import agree, claim, require
from hydrolab.course.drawings import drawing
from hydrolab.course.explorer import explore
from hydrolab.course.feedback import check, hint
from hydrolab.course.standing import progress

if TYPE_CHECKING:
    from hydrolab.course.board import Board

__all__ = ["agree", "check", "claim", "drawing", "explore", "hint", "play", "progress", "require"]


def play(seed: int) -> "Board":
    """Start the reservoir game: sell water week by week, against SDDP and perfect foresight.

    Args:
        seed: A whole number of 0 or more, which chooses the year's inflows and prices. One seed
            is the same year on every machine.

    Returns:
        A new board, which shows itself as the last line of a cell. Its `game` can also be played
        from code.

    Example:
        >>> from hydrolab.course import play
        >>> board = play(seed=7)
        >>> board.game.sell(5)  # GWh
        >>> round(board.game.scores().loc["You", "Income (k€)"])
        168
    """
    # Loaded late, since the command line imports this package and must start without a solver.
    from hydrolab.course.board import Board
    from hydrolab.course.game import Game

    return Board(Game(seed))
