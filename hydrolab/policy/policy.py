"""What every method returns: a value, and a rule that decides in any state."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.keywords import checks_keywords
from hydrolab.model.protocol import MultistageProblem
from hydrolab.model.states import state_column, state_index
from hydrolab.policy.common_paths import problems_to_compare_on
from hydrolab.policy.estimate import Estimate, differences
from hydrolab.policy.sampling import sampled_table, sampled_totals, stacked
from hydrolab.policy.water_values import LevelRange, ValueFunction, stored_states, water_value_table
from hydrolab.solvers.solver import SolveCounter
from hydrolab.text import Summarised, number_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Policy(Summarised, ABC):
    """The result of a method: its value, and a rule that decides in any state.

    You do not make one yourself: each method's `solve` returns it.

    Args:
        problem: The problem that was solved.
        method: The name of the method, such as "sddp".
        meaning: How to read `value`, such as "optimum" or "lower bound".

    Attributes:
        value: The expected objective, as the method sees it.
        stopped_by: What ended the solve, such as "completion", "iterations" or "interrupt".
        iterations: How many the method took, if it has any.
        seconds: How long it took.

    Example:
        >>> policy = hl.sddp.solve(hl.cases.three_weeks(), iterations=20)
        >>> round(policy.value), policy.meaning
        (8333, 'lower bound')
        >>> low, high = policy.evaluate(1000).ci95
        >>> low < policy.value < high
        True
    """

    def __init__(self, problem: MultistageProblem, method: str, meaning: str) -> None:
        self.problem = problem
        self.method = method
        self.meaning = meaning
        self.value = np.nan
        self.stopped_by = "completion"
        self.iterations = 0
        self.seconds = 0.0
        self._counter = SolveCounter()

    @property
    def lp_solves(self) -> int:
        """How many LPs it took to find the policy. Using the policy adds none."""
        return self._counter.solves

    @property
    def caveats(self) -> list[str]:
        """What a reader of the results must know, a sentence or two each."""
        risk = self.problem.risk
        if risk.is_neutral:
            return []
        return [
            f"The value is risk-adjusted ({risk}, stage by stage), so a simulated mean is no "
            "bound on it and the two will not meet. Look at the spread of the simulated totals."
        ]

    @checks_keywords
    def simulate(
        self,
        paths: int = 100,
        *,
        seed: int = 0,
        on: MultistageProblem | None = None,
        stages: int | None = None,
        client: Any = None,
    ) -> pd.DataFrame:
        """Follow the policy on random paths.

        Args:
            paths: How many paths to draw.
            seed: Picks the paths. The same seed gives every policy the same ones.
            on: Another problem with the same states, whose outcomes the policy then meets, as
                when a plan made on the mean meets the real inflows.
            stages: How far to go if the problem has no last stage. By default, until discounting
                leaves 0.01%.
            client: A Dask client, whose workers then share the paths.

        Returns:
            A row for each path and stage, with the outcomes, the variables, the water values, the
            duals and the `objective`, all as seen from that stage.

        Example:
            >>> policy = hl.sddp.solve(hl.cases.three_weeks(), iterations=20)
            >>> policy.simulate(10).groupby("stage")["volume.start"].max().round().tolist()
            [200.0, 200.0, 150.0]
        """
        problem = self._problem_to_meet(on)
        return sampled_table(self._follow, problem, self._width(), paths, seed, stages, client)

    @checks_keywords
    def evaluate(
        self,
        paths: int = 1_000,
        *,
        seed: int = 0,
        on: MultistageProblem | None = None,
        stages: int | None = None,
        client: Any = None,
    ) -> Estimate:
        """Estimate the policy's expected objective, on the same paths that `simulate` gives.

        Args:
            paths: How many paths to draw; 2 or more.
            seed: Picks the paths.
            on: Another problem with the same states, whose outcomes the policy then meets.
            stages: How far to go if the problem has no last stage.
            client: A Dask client, whose workers then share the paths.

        Returns:
            The `mean` of the paths' discounted totals, with its 95% interval `ci95`.

        Example:
            >>> low, high = hl.extensive.solve(hl.cases.three_weeks()).evaluate(1000).ci95
            >>> low < 8333 < high
            True
        """
        problem = self._problem_to_meet(on)
        totals = sampled_totals(self._follow, problem, paths, seed, stages, client)
        return Estimate.of(totals, certain=problem.scenarios == 1)

    @checks_keywords
    def compare(
        self,
        other: "Policy",
        paths: int = 1_000,
        *,
        seed: int = 0,
        on: MultistageProblem | None = None,
        stages: int | None = None,
        client: Any = None,
    ) -> Estimate:
        """Estimate this policy's total less another's, with common random numbers.

        The luck of a path is common to both and cancels, so the interval is far narrower than
        those of two separate evaluations.

        Args:
            other: The policy to compare with.
            paths: How many paths to draw; 2 or more.
            seed: Picks the paths.
            on: The problem on which both are run. By default each runs on its own, if the two
                differ in more than their outcomes. If not, both meet this policy's outcomes; or
                the other's, where this one was made for a single forecast.
            stages: How far to go if the problem has no last stage.
            client: A Dask client, whose workers then share the paths.

        Returns:
            The `mean` difference, with its 95% interval `ci95`.

        Example:
            >>> problem = hl.cases.three_weeks()
            >>> trained, myopic = hl.sddp.solve(problem), hl.sddp.start(problem)
            >>> trained.compare(myopic, 200).ci95[1] < 0  # it surely costs less
            True
        """
        if not isinstance(other, Policy):
            raise InputError(f"A policy is compared with a policy, not a {type(other).__name__}.")
        if on is None:
            problems = problems_to_compare_on(self.problem, other.problem)
        else:
            problems = self._problem_to_meet(on), other._problem_to_meet(on)
        if stages is None and all(problem.is_cyclic for problem in problems):
            stages = max(problem.horizon for problem in problems)  # so that both get the same paths
        own = sampled_totals(self._follow, problems[0], paths, seed, stages, client)
        theirs = sampled_totals(other._follow, problems[1], paths, seed, stages, client)
        certain = other is self or all(problem.scenarios == 1 for problem in problems)
        return Estimate.of(differences(own, theirs), certain=certain)

    def replay(self, paths: Mapping[str, Any]) -> pd.DataFrame:
        """Follow the policy along given paths, such as historical years.

        Args:
            paths: For each random value, a table with a row for each path and a column for each
                stage. They need not be among the problem's outcomes. The index of a DataFrame
                names the paths.

        Returns:
            A row for each path and stage, as from `simulate`.

        Example:
            >>> policy = hl.sddp.solve(hl.cases.three_weeks(), iterations=20)
            >>> drought = policy.replay({"inflow": [[0, 0, 0]]})
            >>> round(drought["thermal"].sum())  # a load of 450, less the stored 200
            250
        """
        table = stacked(self._replay(paths))
        for given in paths.values():
            if isinstance(given, pd.DataFrame):
                return table.assign(path=given.index[table["path"]])
        return table

    @checks_keywords
    def water_values(
        self,
        stage: int | Iterable[int] | None = None,
        *,
        state: str | None = None,
        levels: int | Iterable[float] = 21,
        at: Mapping[str, float] | None = None,
        after: Hashable = None,
    ) -> pd.DataFrame:
        """What one more unit is worth when a stage begins, before its outcome is known.

            water value = −∂Qₜ/∂v for a cost-to-go Qₜ,  and +∂Qₜ/∂v for a profit-to-go

        At a kink, it is the slope on the side of more water.

        Args:
            stage: One stage or several. By default, all.
            state: The name of one state. By default, each in turn.
            levels: A list of levels, or the number of even steps between the state's bounds.
            at: The levels of the other states, by name. By default, their initial ones.
            after: A Markov chain's state in the stage before, or a policy graph's node before. By
                default, the values are the mean over them.

        Returns:
            A row for each `stage`, `state` and `level`, with the `water_value`, and the expected
            objective from there on as `value`.

        Example:
            >>> policy = hl.sddp.solve(hl.cases.three_weeks(), iterations=20)
            >>> policy.water_values(stage=2, levels=[0, 200])["water_value"].round().tolist()
            [150.0, 0.0]
        """
        return water_value_table(
            self.problem,
            self._value_function,
            self._level_range(),
            stage=stage,
            state=state,
            levels=levels,
            at=at,
            after=after,
        )

    @checks_keywords
    def plot_water_values(
        self,
        state: str | None = None,
        *,
        stage: int | Iterable[int] | None = None,
        levels: int | Iterable[float] = 21,
        at: Mapping[str, float] | None = None,
        after: Hashable = None,
    ) -> "Figure":
        """Draw one state's water values, by stage and level.

        Args:
            state: The name of the state. By default, the first.
            stage: One stage or several. By default, all.
            levels: A list of levels, or the number of even steps between the state's bounds.
            at: The levels of the other states, by name. By default, their initial ones.
            after: A Markov chain's state in the stage before, or a policy graph's node before.

        Returns:
            A Matplotlib figure.
        """
        from hydrolab.plots import charts  # Matplotlib is slow to load

        problem = self.problem
        state = state or next(iter(stored_states(problem)), None)
        table = self.water_values(stage, state=state, levels=levels, at=at, after=after)
        unit = problem.state_units[state_index(problem, table["state"].iloc[0])]
        return charts.water_values(
            table, unit, problem.currency, problem.source, problem.stage_names
        )

    @checks_keywords
    def plot_simulation(
        self, *columns: str, paths: int = 200, seed: int = 0, stages: int | None = None
    ) -> "Figure":
        """Draw the spread of simulated results, by stage.

        Args:
            *columns: Columns of `simulate`. By default, the level of each state.
            paths: How many paths to draw.
            seed: Picks the paths.
            stages: How far to go if the problem has no last stage.

        Returns:
            A Matplotlib figure, with a panel for each column.
        """
        from hydrolab.plots import charts

        problem = self.problem
        table = self.simulate(paths, seed=seed, stages=stages)
        levels = [state_column(name, "end") for name in problem.states]
        units = dict(zip(levels, problem.state_units, strict=True), objective=problem.currency)
        shown = {name: units.get(name, "") for name in columns or levels}
        return charts.spread(table, shown, problem.source, problem.stage_names)

    @abstractmethod
    def _follow(self, problem: Any, uniforms: Array) -> Iterator[pd.DataFrame]:
        """Each stage's results, with a row for each path. `uniforms[path, t]` picks the outcome."""

    @abstractmethod
    def _value_function(self, stage: int, after: Hashable) -> ValueFunction:
        """The expected objective from the start of a stage on, and its slopes."""

    @abstractmethod
    def _level_range(self) -> LevelRange:
        """Between which levels a state can begin a stage."""

    @abstractmethod
    def _width(self) -> int:
        """About how many columns a simulation has."""

    def _replay(self, paths: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
        raise InputError(
            "This policy cannot follow given paths. State the problem in Pyomo, and solve it by "
            "sdp, ddp or sddp."
        )

    def _problem_to_meet(self, other: MultistageProblem | None) -> MultistageProblem:
        if other is None:
            return self.problem
        require_same_states(self.problem, other)
        return other

    def _facts(self) -> dict[str, str]:
        value = f"{number_text(self.value)} {self.problem.currency}".strip()
        return {
            "Policy by": self.method,
            "Value": f"{value} ({self.meaning})",
            "Iterations": f"{self.iterations:,}" if self.iterations else "",
            "Stopped by": "" if self.stopped_by == "completion" else self.stopped_by,
            "LPs solved": f"{self.lp_solves:,}" if self.lp_solves else "",
            "Data": self.problem.source,
            "Note": " ".join(self.caveats),
        }


def require_same_states(own: MultistageProblem, other: MultistageProblem) -> None:
    """A policy for one problem can then decide in the other."""
    is_alike = (
        type(other) is type(own)
        and other.stages == own.stages
        and other.states == own.states
        and other.sign == own.sign
    )
    if not is_alike:
        raise InputError("`on` must be a problem with the same stages, states and sense.")
