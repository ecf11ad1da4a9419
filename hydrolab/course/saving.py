"""A widget dies with its kernel, and a dead one hides the picture that is stored beside it."""

from typing import Any

LIVE_WIDGET = "application/vnd.jupyter.widget-view+json"


def keep_pictures(model: dict[str, Any], **_: Any) -> None:
    """JupyterLab calls this before it saves a file."""
    if model.get("type") == "notebook" and model.get("content"):
        drop_widgets(model["content"])


def drop_widgets(notebook: dict[str, Any]) -> None:
    """Only those that have a picture. A learner's own widgets stay."""
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output["data"].pop(LIVE_WIDGET, None)
