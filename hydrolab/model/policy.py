"""What every method returns: a value, and a rule that decides in any state."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.limits import require_count, require_memory
from hydrolab.model.estimate import Estimate
from hydrolab.solvers.solver import Tally
from hydrolab.text import Summarised, number_text, suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PATHS_AT_ONCE = 1_000
BYTES_PER_CELL = 24  # a simulated number is copied twice on its way into the table


class Policy(Summarised, ABC):
    """`value` is the expected objective as the method sees it; `meaning` says how to read it."""

    def __init__(self, problem: Any, method: str, meaning: str) -> None:
        self.problem, self.method, self.meaning = problem, method, meaning
        self.value = np.nan
        self.stopped_by = "completion"
        self.iterations = 0
        self.seconds = 0.0
        self._tally = Tally()

    @property
    def lp_solves(self) -> int:
        """How many LPs it took to find the policy. Using the policy adds none."""
        return self._tally.solves

    def simulate(self, paths: int = 100, *, seed: int = 0, on: Any = None) -> pd.DataFrame:
        """Follow the policy on random paths: a row for each path and stage.

        The same seed gives every policy the same paths. With `on`, the policy meets another
        problem with the same states, as when a plan made on the mean meets the real inflows.
        """
        paths, world = require_count("paths", paths), self._world(on)
        require_memory(
            paths * world.stages * self._width() * BYTES_PER_CELL,
            f"The simulation has {paths:,} paths of {world.stages:,} stages",
            "Simulate fewer paths, or call `evaluate`, which keeps only the totals.",
        )
        frames = list(self._follow(world, _generator(seed).random((paths, world.stages))))
        table = pd.concat(frames, keys=range(world.stages), names=["stage", "path"]).copy()
        return table.swaplevel().sort_index().reset_index()

    def evaluate(self, paths: int = 1_000, *, seed: int = 0, on: Any = None) -> Estimate:
        """The mean discounted total of the same paths that `simulate` gives, with its interval."""
        paths, world, rng = (
            require_count("paths", paths, at_least=2),
            self._world(on),
            _generator(seed),
        )
        require_memory(paths * BYTES_PER_CELL, f"The simulation has {paths:,} paths", "Use fewer.")
        totals = np.zeros(paths)
        for batch in np.split(totals, range(PATHS_AT_ONCE, paths, PATHS_AT_ONCE)):
            for t, frame in enumerate(self._follow(world, rng.random((len(batch), world.stages)))):
                batch += world.discount**t * frame["objective"].to_numpy()
        return Estimate.of(totals)

    def water_values(
        self,
        stage: int | Iterable[int] | None = None,
        *,
        state: str | None = None,
        levels: int | Iterable[float] = 21,
        at: Mapping[str, float] | None = None,
    ) -> pd.DataFrame:
        """What one more unit is worth when a stage begins, before its outcome is known.

        There is a row for each stage, state and level: all stages and states unless some are
        named, and `levels` even steps unless they are listed. The other states stay at their
        initial levels, or where `at` puts them. `value` is the expected objective from there on.
        """
        problem = self.problem
        stages = (
            range(problem.stages) if stage is None else np.atleast_1d(np.asarray(stage)).tolist()
        )
        base = state_vector(problem, at or {})
        frames = []
        for t in stages:
            worth = self._worth(checked_stage(problem, t))
            for name in problem.states if state is None else [state]:
                index = state_index(problem, name)
                ladder = self._ladder(t, index, levels)
                points = np.tile(base, (len(ladder), 1))
                points[:, index] = ladder
                values, water_values = worth(points, index)
                columns = {"level": ladder, "value": values, "water_value": water_values + 0.0}
                frames.append(pd.DataFrame({"stage": t, "state": name, **columns}))
        if not frames:
            raise InputError("There are no water values, because the problem has no State.")
        return pd.concat(frames, ignore_index=True)

    def plot_water_values(self, state: str | None = None, **options: Any) -> "Figure":
        """One state's water values, by stage and level. Takes the arguments of `water_values`."""
        from hydrolab.plots import charts

        table = self.water_values(state=state or next(iter(self.problem.states), None), **options)
        unit = self.problem.state_units[state_index(self.problem, table["state"].iloc[0])]
        return charts.water_values(table, unit, self.problem.currency, self.problem.source)

    def plot_simulation(self, *columns: str, paths: int = 200, seed: int = 0) -> "Figure":
        """The spread of these columns of `simulate`, by stage; by default, of the states."""
        from hydrolab.plots import charts

        table, units = self.simulate(paths, seed=seed), {"objective": self.problem.currency}
        for name, unit in zip(self.problem.states, self.problem.state_units, strict=True):
            units[state_column(name, "end")] = unit
        return charts.spread(
            table,
            {name: units.get(name, "") for name in columns or list(units)[1:]},
            self.problem.source,
        )

    @abstractmethod
    def _follow(self, problem: Any, uniforms: Array) -> Iterator[pd.DataFrame]:
        """Each stage's results, with a row for each path. `uniforms[path, t]` picks the outcome."""

    @abstractmethod
    def _worth(self, stage: int) -> Callable[[Array, int], tuple[Array, Array]]:
        """A function of states and an index: their values, and the worth of more of that state."""

    @abstractmethod
    def _range(self, stage: int) -> tuple[Array, Array]:
        """The lowest and the highest levels at which the stage can begin."""

    @abstractmethod
    def _width(self) -> int:
        """About how many columns a simulation has."""

    def _world(self, other: Any) -> Any:
        own = self.problem
        if other is None:
            return own
        if type(other) is not type(own) or (other.stages, other.states, other.sign) != (
            own.stages,
            own.states,
            own.sign,
        ):
            raise InputError("`on` must be a problem with the same stages, states and sense.")
        return other

    def _ladder(self, stage: int, index: int, levels: int | Iterable[float]) -> Array:
        if isinstance(levels, Iterable):
            return np.fromiter(levels, float)
        lowest, highest = (side[index] for side in self._range(stage))
        if not np.isfinite(highest - lowest):
            raise InputError(
                f"`{self.problem.states[index]}` has no finite bounds. List its `levels`."
            )
        return np.unique(np.linspace(lowest, highest, require_count("levels", levels)))

    def _facts(self) -> dict[str, str]:
        value = f"{number_text(self.value)} {self.problem.currency}".strip()
        return {
            "Policy by": self.method,
            "Value": f"{value} ({self.meaning})",
            "Iterations": f"{self.iterations:,}" if self.iterations else "",
            "Stopped by": "" if self.stopped_by == "completion" else self.stopped_by,
            "LPs solved": f"{self.lp_solves:,}" if self.lp_solves else "",
            "Data": self.problem.source,
        }


def checked_stage(problem: Any, stage: int) -> int:
    if require_count("stage", stage, at_least=0) >= problem.stages:
        raise InputError(f"There is no stage {stage}: they run from 0 to {problem.stages - 1}.")
    return stage


def state_index(problem: Any, name: str) -> int:
    if name not in problem.states:
        raise InputError(f"There is no state {name!r}. {suggestion(name, problem.states)}")
    return problem.states.index(name)


def state_vector(problem: Any, levels: Mapping[str, float]) -> Array:
    """The initial state, with these levels changed."""
    state = problem.initial.copy()
    for name, level in levels.items():
        state[state_index(problem, name)] = level
    return state


def state_column(state: str, part: str) -> str:
    """The column of a simulation for a part of a state: `volume.end`, or `stored.end[north]`."""
    name, bracket, index = state.partition("[")
    return f"{name}.{part}{bracket}{index}"


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(require_count("seed", seed, at_least=0))
