"""Read a deck of NEWAVE, the model with which Brazil's operator plans the next five years."""

from hydrolab.files.newave.deck import is_deck
from hydrolab.files.newave.reader import read_newave

__all__ = ["is_deck", "read_newave"]
