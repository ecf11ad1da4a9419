"""Run notebooks, and mark them with the checks of this package. It is no sandbox."""
