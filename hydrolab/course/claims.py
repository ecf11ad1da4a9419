"""How a lesson checks its inputs, its results and its own text, when a learner has changed it."""

from typing import Any

from hydrolab.errors import InputError

NOTE = "Note: the text describes the lesson's own inputs."
DIFFER = "The two differ"


def require(holds: object, advice: str) -> None:
    """Stop a lesson whose inputs it cannot work with, and say what to change.

    Args:
        holds: Whether the inputs are fit for use.
        advice: What is wrong if they are not, and how to mend it.

    Example:
        >>> from hydrolab.course import require
        >>> require(0 <= 1.5 <= 1, "RAIN is a probability. Give one from 0 to 1.")
        Traceback (most recent call last):
        hydrolab.errors.InputError: RAIN is a probability. Give one from 0 to 1.
    """
    if not holds:
        raise InputError(advice)


def agree(ours: Any, theirs: Any, tolerance: float = 1e-6) -> None:
    """Say whether two ways of computing a result give the same, as they should for any inputs.

    Args:
        ours: A number or an array, such as that of a method built by hand.
        theirs: The same by another way, such as the library's.
        tolerance: The largest difference allowed, as a share of the largest number or of 1.

    Example:
        >>> from hydrolab.course import agree
        >>> agree(0.1 + 0.2, 0.3)
        ✓ The two agree.
        >>> agree([1, 2], [1, 2.5])
        The two differ by up to 0.5. If you have changed the code, look there.
    """
    import numpy as np  # the command line imports this package, and must start quickly

    distance = np.abs(np.asarray(ours, float) - np.asarray(theirs, float)).max(initial=0)
    if distance <= tolerance * np.abs(np.asarray(theirs, float)).max(initial=1):
        print("✓ The two agree.")
    else:
        print(f"{DIFFER} by up to {distance:,.6g}. If you have changed the code, look there.")


def claim(holds: object, text: str) -> None:
    """Check what a lesson's text says, and print a note if it is not so for these inputs.

    A learner who has changed the inputs reads the note, and runs on. The course's tests fail if a
    lesson prints one for its own inputs.

    Args:
        holds: Whether the statement is true of the results at hand.
        text: The statement, in words that can follow "It says that".

    Example:
        >>> from hydrolab.course import claim
        >>> water_value = 50
        >>> claim(water_value == 50, "water is worth 50 €/MWh")
        >>> claim(water_value == 0, "water is worthless")
        Note: the text describes the lesson's own inputs. It says that water is worthless, ...
    """
    if not holds:
        print(f"{NOTE} It says that {text}, which is not so with yours.")
