"""An explorer is a figure with controls. It holds all its own state."""

import io
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hydrolab.course.catalogue import import_lessons, look_up
from hydrolab.course.saving import LIVE_WIDGET

if TYPE_CHECKING:
    from hydrolab.plots.style import Picture


class Explorer:
    """Calls `draw` with the value of each control, by name, whenever one of them moves."""

    def __init__(self, draw: Callable[..., "Picture"], **controls: Any) -> None:
        import ipywidgets
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        self.controls = controls
        self._draw = draw
        first = self.figure()
        self.image = ipywidgets.Image(value=first.png(), layout={"max_width": "100%"})
        self._places = [ax.get_position() for ax in first.axes]
        self._text = repr(first)
        # A renderer remembers the sizes of the texts that it has set, so all redraws share one.
        self._renderer = FigureCanvasAgg(first).get_renderer()
        self._box = ipywidgets.VBox(
            [*controls.values(), self.image], layout={"align_items": "flex-start"}
        )
        for control in controls.values():
            control.style.description_width = "14em"
            control.layout.width = "38em"
            control.observe(self._redraw, "value")

    def figure(self) -> "Picture":
        return self._draw(**{name: control.value for name, control in self.controls.items()})

    def _redraw(self, _change: object) -> None:
        from matplotlib.image import imsave

        figure = self.figure()
        png = io.BytesIO()
        # Keeping the first layout halves the time, and stops the axes from jumping.
        figure.set_layout_engine(None)
        for ax, place in zip(figure.axes, self._places, strict=True):
            ax.set_position(place)
        figure.draw(self._renderer)
        imsave(png, self._renderer.buffer_rgba(), format="png", pil_kwargs={"compress_level": 1})
        self.image.value = png.getvalue()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """A page that cannot run widgets falls back on the picture."""
        # Written out, since ipywidgets 7 has no method that gives it.
        view = {"version_major": 2, "version_minor": 0, "model_id": self._box.model_id}
        return {LIVE_WIDGET: view, "image/png": bytes(self.image.value), "text/plain": self._text}


def slider(label: str, low: float, high: float, step: float, value: float) -> Any:
    """It gives whole numbers if `step` is an int. Put the unit in the label."""
    import ipywidgets

    kind = ipywidgets.IntSlider if isinstance(step, int) else ipywidgets.FloatSlider
    return kind(description=label, min=low, max=high, step=step, value=value)


_declared: dict[str, Callable[[], Explorer]] = {}


def explorer(build: Callable[[], Explorer]) -> Callable[[], Explorer]:
    """Declare a function that does the slow work once, and returns a new Explorer."""
    if _declared.setdefault(build.__name__, build).__module__ != build.__module__:
        raise ValueError(f"Two lessons have an explorer called {build.__name__}. Rename one.")
    return build


def explorers() -> dict[str, Callable[[], Explorer]]:
    import_lessons("hydrolab.course.explorers")
    return dict(_declared)


def explore(name: str) -> Explorer:
    """Make one of the lessons' explorers: a figure with sliders.

    Args:
        name: The explorer's name, as its lesson gives it. A wrong one gets a suggestion.

    Returns:
        A new explorer, which shares nothing with any other. It shows itself as the last line of
        a cell, and as a still picture where no kernel runs.

    Example:
        >>> from hydrolab.course import explore
        >>> explorer = explore("now_or_later")
        >>> explorer.controls["rain"].value = 75  # as if its slider were moved
        >>> explorer.figure().axes[0].get_title()
        'Best: keep 0 MWh, and expect 4,000 €'
    """
    return look_up("explorer", name, explorers())()
