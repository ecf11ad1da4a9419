"""A Markov chain that imitates given paths."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hydrolab.errors import InputError
from hydrolab.limits import require_count, require_memory
from hydrolab.model.markov import MarkovChain
from hydrolab.model.tree import paths_array
from hydrolab.uncertainty.groups import group_means, groups_of


def fit_markov_chain(
    paths: Mapping[str, Any], *, states: int, period: int | None = None
) -> MarkovChain:
    """Group each stage's values into at most so many states, and count the moves between them.

    `paths` gives, for the name of each `Random()`, a row for each path and a column for each
    stage. A state's value is its group's mean, and states rise with the first name. With a
    `period`, stages that far apart are pooled and the chain repeats, so one long row will do.
    """
    values, states = paths_array(paths), require_count("states", states)
    count, stages, _ = values.shape
    seasons = stages if period is None else require_count("period", period)
    if period is not None and stages <= period:
        raise InputError(
            f"The paths have {stages} stages, so none shows how a period of {period} leads into "
            "the next. Give longer paths, or leave `period` out."
        )
    states = min(states, count * -(-stages // seasons))
    require_memory(
        32 * seasons * states**2, f"The chain has {states:,} states a stage", "Use fewer."
    )
    visited, levels, shares = np.empty((count, stages), np.intp), [], []
    for season in range(seasons):
        points = values[:, season::seasons].reshape(-1, len(paths))
        groups = groups_of(points, states)
        visited[:, season::seasons] = groups.reshape(count, -1)
        means, share = group_means(points, groups)
        levels.append(means)
        shares.append(share)
    transitions = []
    for season in range(period or stages - 1):
        following = shares[(season + 1) % seasons]
        moves = np.zeros((len(shares[season]), len(following)))
        np.add.at(moves, (visited[:, season:-1:seasons], visited[:, season + 1 :: seasons]), 1)
        moves[~moves.any(axis=1)] = following  # a state that is met only as the paths end
        transitions.append(moves / moves.sum(axis=1, keepdims=True))
    by_name = {name: [level[:, i] for level in levels] for i, name in enumerate(paths)}
    return MarkovChain(by_name, transitions, initial=shares[0])
