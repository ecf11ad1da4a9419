"""From a Problem to a file: the policy graph. Each stage's model is `matrices`' work."""

import gzip
import json
import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from hydrolab.atomic import write_atomically
from hydrolab.errors import InputError
from hydrolab.files.stochoptformat.matrices import WrittenStage
from hydrolab.model.graph import END, Node
from hydrolab.model.problem import Problem

# A node of the file: a stage model, the node that follows, and its outcomes with their odds.
Visit = tuple[int, int, tuple[int, ...], tuple[float, ...]]


def write_stochoptformat(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a `.sof.json` file, gzipped if the name ends in `.gz`. It replaces any old one."""
    _refuse_what_the_format_lacks(problem)
    file = Path(path).expanduser()
    text = json.dumps(_document(problem), ensure_ascii=False, separators=(",", ":")) + "\n"
    is_packed = file.suffix.lower() == ".gz"
    write_atomically(file, gzip.compress(text.encode(), mtime=0) if is_packed else text)


def _document(problem: Problem) -> dict[str, Any]:
    stages = [WrittenStage(stage) for stage in problem.compiled]
    onward = [_visits(node) for node in problem.nodes]
    names = _names(problem, list(dict.fromkeys(visit for visits in onward for visit in visits)))

    def successors(index: int, discount: float) -> dict[str, float]:
        return {names[visit]: min(discount * p, 1.0) for visit, p in onward[index].items()}

    nodes: dict[str, dict[str, Any]] = {}
    for (model, following, outcomes, odds), name in names.items():
        nodes[name] = {"subproblem": str(problem.keys[model])}
        if stages[model].random:
            nodes[name]["realizations"] = [
                {"probability": chance, "support": stages[model].support(outcome)}
                for outcome, chance in zip(outcomes, odds, strict=True)
            ]
        if following != END:
            nodes[name]["successors"] = successors(following, problem.nodes[following].discount)
    return {
        "version": {"major": 1, "minor": 0},
        "description": "Written by hydrolab." + f" Data: {problem.source}." * bool(problem.source),
        "root": {
            "state_variables": dict(zip(problem.states, problem.initial.tolist(), strict=True)),
            "successors": successors(0, 1.0),
        },
        "nodes": nodes,
        "subproblems": {
            str(key): stage.subproblem for key, stage in zip(problem.keys, stages, strict=True)
        },
    }


def _visits(node: Node) -> dict[Visit, float]:
    """The node's branches, grouped by model and successor, with each group's probability."""
    visits = {}
    for model, following in sorted(set(zip(node.models, node.successors, strict=True))):
        branches = np.flatnonzero((node.models == model) & (node.successors == following))
        chances = node.probabilities[branches]
        # Rounded, so that a Markov state is one node of the file, whichever state it follows.
        odds = tuple(float(f"{p:.13g}") for p in chances / chances.sum())
        visit = int(model), int(following), tuple(node.outcomes[branches].tolist()), odds
        visits[visit] = float(chances.sum() / node.probabilities.sum())
    return visits


def _names(problem: Problem, visits: list[Visit]) -> dict[Visit, str]:
    """A model's own name, and a number if several nodes share the model."""
    total, seen, names = Counter(visit[0] for visit in visits), Counter[int](), {}
    for visit in visits:
        model = visit[0]
        names[visit] = f"{problem.keys[model]}{f'/{seen[model]}' * (total[model] > 1)}"
        seen[model] += 1
    if len(set(names.values())) < len(names):
        raise InputError("Two nodes have names that read the same as text. Rename one.")
    return names


def _refuse_what_the_format_lacks(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"StochOptFormat holds a Problem, not a {type(problem).__name__}.")
    lacking = {
        "here-and-now decisions. Make each a State that the stage before decides": any(
            len(stage.here_and_now) for stage in problem.compiled
        ),
        "objective states. Use a MarkovChain for the price": bool(problem.objective_states),
        "risk measures. Write problem.with_risk(Risk()), and set the risk where it is solved": (
            not problem.risk.is_neutral
        ),
        "discount above 1. Put the growth into each stage's objective": any(
            node.discount > 1 for node in problem.nodes
        ),
    }
    for feature in [feature for feature, is_used in lacking.items() if is_used]:
        raise InputError(f"StochOptFormat has no {feature}.")
