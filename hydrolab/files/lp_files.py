"""Write a stage or the extensive form as an LP or MPS file. See docs/formats/lp-files.md."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from hydrolab.arrays import Array
from hydrolab.atomic import write_atomically
from hydrolab.errors import InputError
from hydrolab.keywords import checks_keywords
from hydrolab.limits import require_count
from hydrolab.model.problem import Problem, require_end, require_problem
from hydrolab.model.states import checked_stage, state_vector
from hydrolab.solvers.lp_text import lp_text
from hydrolab.solvers.program import Program
from hydrolab.subproblem.deterministic_equivalent import (
    DeterministicEquivalent,
    deterministic_equivalent,
    require_room,
)
from hydrolab.subproblem.nested_cvar import add_nested_cvar
from hydrolab.text import listing

LONGEST_NAME = 200  # readers allow 255 characters


def write_extensive_form(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write the extensive form (the deterministic equivalent) for another solver.

    Its optimum is the value of `extensive.solve`, under risk too. `t2n5.volume.end` is the variable
    `volume.end` in copy 5 of stage 2.

    Args:
        problem: A problem with a last stage.
        path: A file whose name ends in `.lp` or `.mps`. It replaces any old one.

    Example:
        >>> import pathlib
        >>> hl.write_extensive_form(hl.cases.three_weeks(), "tree.lp")
        >>> "t2n26.volume.end" in pathlib.Path("tree.lp").read_text("utf-8")
        True
    """
    file = _lp_path(path)
    require_room(require_end(problem, "write_extensive_form"))
    tree = deterministic_equivalent(problem, problem.nodes[0], problem.horizon)
    program = add_nested_cvar(problem, tree).starting_at(problem.initial)
    columns, rows = _names_in_tree(problem, tree)
    columns += [f"risk.x{i}" for i in range(len(program.cost) - len(columns))]
    rows += [f"risk.r{i}" for i in range(len(program.row_lower) - len(rows))]
    _write(program, columns, rows, problem.sign, file)


@checks_keywords
def write_stage_lp(
    problem: Problem,
    path: str | os.PathLike[str],
    stage: object,
    *,
    outcome: int = 0,
    start: Mapping[str, float] | None = None,
) -> None:
    """Write one stage in one outcome for another solver, with no future cost and no discount.

    Args:
        problem: The multistage problem.
        path: A file whose name ends in `.lp` or `.mps`. It replaces any old one.
        stage: The stage, counted from 0. In a policy graph, the name of a node.
        outcome: Which of the stage's outcomes, counted from 0. Of several `Random`s the last
            varies fastest, and a chain's state or a tree's node slowest.
        start: The levels at which states begin, by name. The others have their initial level.

    Example:
        >>> import pathlib
        >>> hl.write_stage_lp(hl.cases.three_weeks(), "week.lp", 2, start={"volume": 70})
        >>> "t2.volume.start = 70" in pathlib.Path("week.lp").read_text("utf-8")
        True
    """
    file = _lp_path(path)
    model = _model_of(require_problem(problem, "write_stage_lp"), stage)
    compiled = problem.compiled[model]
    count = len(compiled.outcomes.table)
    if require_count("outcome", outcome, at_least=0) >= count:
        raise InputError(
            f"{problem.title(model)} has no outcome {outcome}: they run from 0 to {count - 1}."
        )
    state = _start_state(problem, {} if start is None else start)
    program = compiled.outcome_data.apply(compiled.program, np.array([outcome]), np.ones(1))
    if prices := compiled.prices:
        np.add.at(program.cost, prices.columns, prices.costs(outcome, state))
    columns = [f"t{model}.{name}" for name in compiled.column_names]
    rows = [f"t{model}.{name}" for name in compiled.row_names]
    _write(program.with_bounds(compiled.start, state, state), columns, rows, problem.sign, file)


def _lp_path(path: object) -> Path:
    if isinstance(path, str | os.PathLike) and Path(path).suffix.lower() in (".lp", ".mps"):
        return Path(path).expanduser()
    raise InputError(f"The file's name must end in .lp or .mps, which {path!r} does not.")


def _model_of(problem: Problem, stage: object) -> int:
    if not problem.layout.graph:
        return checked_stage(problem, require_count("stage", stage, at_least=0))
    if stage not in problem.keys:
        known = listing(map(repr, problem.keys))
        raise InputError(f"The graph has no node {stage!r}. Choose from {known}.")
    return problem.keys.index(stage)


def _start_state(problem: Problem, start: Mapping[str, float]) -> Array:
    try:
        levels = {name: float(level) for name, level in start.items()}
    except (AttributeError, TypeError, ValueError):
        levels = {"": np.nan}
    if not np.isfinite(list(levels.values())).all():
        raise InputError(f'start takes finite levels, such as {{"volume": 70}}, not {start!r}.')
    return state_vector(problem, levels)


def _names_in_tree(problem: Problem, tree: DeterministicEquivalent) -> tuple[list[str], list[str]]:
    """Of the columns and the rows. The rows left over tie here-and-now decisions together."""
    columns = np.empty(len(tree.program.cost), object)
    rows = np.array([f"here_and_now.r{i}" for i in range(len(tree.program.row_lower))], object)
    columns[tree.start] = [f"start.{name}" for name in problem.states]
    for step, layer in enumerate(tree.layers):
        for copy, model in enumerate(layer.models.tolist()):
            stage = problem.compiled[model]
            own = f"t{step}n{copy}"
            names = [f"{own}.{name}" for name in stage.column_names]
            columns[layer.columns[copy, : len(names)]] = names
            names = [f"{own}.{name}" for name in stage.row_names]
            rows[layer.rows[copy, : len(names)]] = names
            rows[layer.links[copy]] = [f"{own}.{name}.link" for name in problem.states]
    return columns.tolist(), rows.tolist()


def _write(program: Program, columns: list[str], rows: list[str], sign: int, file: Path) -> None:
    program = _portable(program.validated())
    names = _legal([*columns, "constant"]), _legal(rows)
    write_atomically(file, lp_text(program, *names, sign, file.suffix.lower()))


def _portable(program: Program) -> Program:
    """Readers differ on a constant in the objective, so it becomes the cost of a column that is
    fixed at 1. Some refuse an integer whose bounds are fractions, or an empty row, which gets that
    column on both sides."""
    is_empty = (np.diff(program.matrix.indptr) == 0).astype(float)
    lower = np.where(program.integer, np.ceil(program.lower - 1e-9), program.lower)
    upper = np.where(program.integer, np.floor(program.upper + 1e-9), program.upper)
    return replace(
        program,
        cost=np.append(program.cost, program.constant),
        matrix=sparse.csr_array(
            sparse.hstack([program.matrix, sparse.csr_array(is_empty[:, None])])
        ),
        row_lower=program.row_lower + is_empty,
        row_upper=program.row_upper + is_empty,
        lower=np.append(lower, 1.0) + 0.0,  # so that no bound reads −0
        upper=np.append(upper, 1.0),
        integer=np.append(program.integer, False),
        constant=0.0,
    )


def _legal(names: Sequence[str]) -> list[str]:
    """In the characters that every reader takes. Names that then coincide get their position."""
    legal: dict[str, None] = {}
    for position, name in enumerate(names):
        name = name.replace("[", "(").replace("]", ")").replace("'", "")
        name = re.sub(r"[^A-Za-z0-9_.,()]", "_", name)[:LONGEST_NAME]
        legal[f"{name}#{position}" if name in legal else name] = None
    return list(legal)
