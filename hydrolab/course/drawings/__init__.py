"""The lessons' drawings. They show no data, so they are the same whatever a learner has changed."""

from typing import TYPE_CHECKING

from hydrolab.course.catalogue import look_up

if TYPE_CHECKING:
    from hydrolab.plots.style import Picture


def drawing(name: str) -> "Picture":
    """Make one of the lessons' drawings, such as that of a plant in cross-section.

    Args:
        name: The drawing's name, as its lesson gives it. A wrong one gets a suggestion.

    Returns:
        A Matplotlib figure, which shows itself as the last line of a cell.

    Example:
        >>> from hydrolab.course import drawing
        >>> drawing("plant")
        Drawing: A plant in cross-section. ...
    """
    # Loaded late, since the command line imports this package and Matplotlib is slow to load.
    from hydrolab.course.drawings import methods, works

    return look_up("drawing", name, works.DRAWINGS | methods.DRAWINGS)()
