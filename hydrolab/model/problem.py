"""A multistage problem: one function that writes each stage in Pyomo."""

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydrolab.arrays import Array, Indices
from hydrolab.errors import InputError, ModelError, TooLargeError
from hydrolab.limits import count_text, require_positive, require_stages
from hydrolab.model.distribution import CERTAIN, Distribution
from hydrolab.model.graph import Node, build_graph, tree_sizes
from hydrolab.model.policy import checked_stage
from hydrolab.model.stage import (
    Stage,
    compile_stage,
    declared_states,
    initial_level,
    random_parameters,
    stage_outcomes,
)
from hydrolab.model.tree import Level, ScenarioTree
from hydrolab.solvers.scaling import objective_unit
from hydrolab.text import Summarised, named_numbers

ONE_BRANCH = Level(CERTAIN, np.zeros(1, np.intp))


class Problem(Summarised):
    """`write_stage(m, t)` fills the Pyomo model `m` for stage t = 0, 1, …, `stages` − 1.

    The objective is the expected sum of the stages' objectives, stage t's times `discount`ᵗ.
    Stages are independent unless a `tree` is given. `currency` labels plots, and `source` says
    on every result where the data come from. The Pyomo models are kept in `models`, to be read:
    they are compiled at once, and later changes have no effect.
    """

    def __init__(
        self,
        write_stage: Callable[[Any, int], object],
        stages: int,
        *,
        tree: ScenarioTree | None = None,
        discount: float = 1.0,
        currency: str = "",
        source: str = "",
    ) -> None:
        self.stages = require_stages(stages)
        self.discount = require_positive("discount", discount)
        self.currency, self.source = currency, source
        levels = _levels(tree, self.stages)
        self.models, outcomes = [], []
        for t, level in enumerate(levels):
            with _in_stage(t):
                self.models.append(_written(write_stage, t))
                outcomes.append(stage_outcomes(self.models[t], level.outcomes))
        for name in tree.names if tree else []:
            if not any(name in random_parameters(model) for model in self.models):
                raise ModelError(f"No stage uses the tree's `{name}`. Write m.{name} = Random().")

        declared = declared_states(self.models[0])
        self.states = list(declared)
        self.state_units = [state.unit for state, _ in declared.values()]
        with _in_stage(0):
            self.initial = np.array([initial_level(name, *declared[name]) for name in declared])
        self._compile(outcomes, [level.parents for level in levels])

    @property
    def sign(self) -> int:
        """1 if the problem minimises, −1 if it maximises."""
        return self.compiled[0].sign

    @property
    def scenarios(self) -> int:
        return tree_sizes(self.nodes, self.nodes[0])[-1]

    def with_mean_outcomes(self) -> "Problem":
        """The deterministic problem in which every random value is at its mean."""
        mean = copy.copy(self)
        outcomes = [stage.outcomes.mean() for stage in self.compiled]
        mean._compile(outcomes, [ONE_BRANCH.parents] * self.stages)
        return mean

    def start_bounds(self, stage: int) -> tuple[Array, Array]:
        """The lowest and highest levels at which a stage can begin; for stage 0, can end."""
        return self.compiled[max(stage - 1, 0)].end_bounds

    def only_node(self, stage: int) -> Node:
        nodes = [node for node in self.nodes if node.stage == checked_stage(self, stage)]
        if len(nodes) > 1:
            raise InputError(
                f"On this tree, stage {stage} has {len(nodes)} nodes, each with its own future."
            )
        return nodes[0]

    def _compile(self, outcomes: Sequence[Distribution], parents: Sequence[Indices]) -> None:
        self.nodes: list[Node] = build_graph(outcomes, parents)
        self.compiled: list[Stage] = []
        for t, model in enumerate(self.models):
            with _in_stage(t):
                self.compiled.append(compile_stage(model, outcomes[t], self.states))
                if self.compiled[t].sign != self.sign:
                    raise ModelError("Its objective has another sense than stage 0's. Use one.")
        # Money passes from stage to stage in the cost-to-go, so all stages share its unit.
        scalings = [stage.scaling(self.initial) for stage in self.compiled]
        costs = [
            stage.variants.envelope(stage.program).cost * scaling.columns
            for stage, scaling in zip(self.compiled, scalings, strict=True)
        ]
        money = objective_unit(np.concatenate(costs))
        self.scalings = [scaling.with_objective(money) for scaling in scalings]

    def _facts(self) -> dict[str, str]:
        largest = max(self.compiled, key=lambda stage: stage.program.size)
        rows, columns = largest.program.matrix.shape
        return {
            "Problem": f"{'minimise' if self.sign > 0 else 'maximise'} over {self.stages} stages",
            "Starts from": named_numbers(self.states, self.initial) or "no state",
            "Largest stage": f"{columns} variables, {rows} constraints",
            "Scenarios": count_text(self.scenarios),
            "Data": self.source,
        }


def require_problem(problem: object, method: str) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"{method} takes a Problem, not a {type(problem).__name__}. Solve a FunctionProblem "
            "by dp or sdp, and a plain Pyomo model by solve_lp."
        )
    return problem


def _levels(tree: ScenarioTree | None, stages: int) -> list[Level]:
    if tree is None:
        return [ONE_BRANCH] * stages
    if len(tree.levels) != stages:
        raise ModelError(
            f"The tree has {len(tree.levels)} stages and the problem {stages}. Give each "
            "scenario one number for each stage."
        )
    return tree.levels


def _written(write_stage: Callable[[Any, int], object], t: int) -> Any:
    model = pyo.ConcreteModel(f"stage {t}")
    try:
        write_stage(model, t)
    except ValueError as error:
        if "Error evaluating Param value" not in str(error):
            raise
        raise ModelError(
            "It asks for the number of a parameter that has none. A Random has no single "
            "number: use it in constraints, bounds and the objective, never in `if` or `value`."
        ) from error
    return model


@contextmanager
def _in_stage(t: int) -> Iterator[None]:
    try:
        yield
    except (ModelError, TooLargeError) as error:
        raise type(error)(f"Stage {t}: {error}") from error.__cause__
