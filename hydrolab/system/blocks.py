"""The blocks of one stage, and the rules that parts add to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Block:
    """Some hours of a stage. Its prices and limits are in this `column` of each series.

    In the order of time, it follows the block `before`, or opens the stage if that is None.
    If several follow the same block, they make a tree, and each is met with its `probability`.
    """

    name: str
    hours: float
    column: int
    before: str | None = None
    probability: float = 1.0


# Adds variables and constraints to the model `m` of stage t, and returns what they cost.
Rule = Callable[[Any, int, Sequence[Block]], Any]


def closing(blocks: Sequence[Block]) -> list[Block]:
    """Those that no other block follows."""
    followed = {block.before for block in blocks}
    return [block for block in blocks if block.name not in followed]


def scenarios(blocks: Sequence[Block]) -> list[list[Block]]:
    """Each way through a tree of blocks, from the stage's start to its end."""
    ways: dict[str | None, list[Block]] = {None: []}
    for block in blocks:
        ways[block.name] = [*ways[block.before], block]
    return [ways[block.name] for block in closing(blocks)]
