"""Turn a Pyomo model into matrices, once, for all the outcomes of its random values."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_mutable_parameters
from pyomo.repn import generate_standard_repn
from scipy import sparse

from hydrolab.arrays import Array, Indices
from hydrolab.errors import ModelError
from hydrolab.model.distribution import CERTAIN
from hydrolab.solvers.program import Program, Variants
from hydrolab.text import number_text

UNDERSTOOD = {
    pyo.Block, pyo.BuildAction, pyo.BuildCheck, pyo.Constraint, pyo.Expression, pyo.Objective,
    pyo.Param, pyo.RangeSet, pyo.Set, pyo.SetOf, pyo.Suffix, pyo.Var,
}  # fmt: skip


@dataclass(frozen=True)
class Products:
    """In outcome k, the objective also holds `factors[k, p]` × `prices[p]` × `columns[p]`."""

    prices: Indices
    columns: Indices
    factors: Array


@dataclass(frozen=True)
class LinearModel:
    """The program always minimises: its costs are the model's objective times `sign`."""

    program: Program
    variants: Variants
    variables: list[Any]
    constraints: list[Any]
    sign: int
    products: Products


@dataclass(frozen=True)
class _Numbers:
    """`fixed` has a zero at each of `places`, where `table` has a number for each outcome."""

    fixed: Array
    places: Indices
    table: Array

    def at(self, places: Indices) -> Array:
        table = np.tile(self.fixed[places], (len(self.table), 1))
        table[:, np.searchsorted(places, self.places)] = self.table
        return table


def linearise(
    model: Any,
    randoms: Sequence[Any] = (),
    outcomes: Array = CERTAIN.table,
    objective_states: Sequence[Any] = (),
) -> LinearModel:
    """Row k of `outcomes` holds the values that the parameters `randoms` take in outcome k.

    The objective may multiply one of the variables `objective_states` by any other variable.
    """
    _refuse_other_components(model)
    variables = list(model.component_data_objects(pyo.Var, active=True))
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    objective = _only_objective(model)
    if not variables:
        raise ModelError("The model has no variables. Declare them on it, as in m.x = pyo.Var().")
    column_of = {id(variable): column for column, variable in enumerate(variables)}

    def numbers(owners: Sequence[Any], expressions: Sequence[Any], allowed: float = 0) -> _Numbers:
        return _evaluate(owners, expressions, allowed, randoms, outcomes)

    sign = 1 if objective.sense == pyo.minimize else -1
    linear_part, products = _split_products(sign * objective.expr, objective_states)
    prices, constant = _terms(objective, linear_part, column_of)
    pairs = [[_column(objective, x, column_of) for x in product[:2]] for product in products]
    factors = numbers([objective] * len(products), [product[2] for product in products])
    cost = numbers([objective] * len(variables), [prices.get(j, 0) for j in range(len(variables))])
    offset = numbers([objective], [constant])

    rows, floors, ceilings = [], [], []
    columns: list[int] = []
    coefficients: list[Any] = []
    for row, constraint in enumerate(constraints):
        floor, body, ceiling = _sides(constraint)
        terms, constant = _terms(constraint, body, column_of)
        rows += [row] * len(terms)
        columns += terms.keys()
        coefficients += terms.values()
        floors.append(-np.inf if floor is None else floor - constant)
        ceilings.append(np.inf if ceiling is None else ceiling - constant)
    entries = numbers([constraints[row] for row in rows], coefficients)
    row_lower, row_upper = (
        numbers(constraints, floors, -np.inf),
        numbers(constraints, ceilings, np.inf),
    )
    lowest, highest = zip(*map(_bounds, variables), strict=True)
    lower, upper = numbers(variables, lowest, -np.inf), numbers(variables, highest, np.inf)
    _refuse_crossed_bounds(variables, lower, upper)
    _refuse_crossed_bounds(constraints, row_lower, row_upper)

    at = np.array(rows, np.intp), np.array(columns, np.intp)
    matrix = sparse.csr_array((entries.fixed, at), shape=(len(constraints), len(variables)))
    integer = np.array([variable.is_integer() and not variable.fixed for variable in variables])
    program = Program(
        cost.fixed, matrix, row_lower.fixed, row_upper.fixed, lower.fixed, upper.fixed, integer
    )
    moving_rows = np.union1d(row_lower.places, row_upper.places)
    moving_columns = np.union1d(lower.places, upper.places)
    variants = Variants(
        moving_rows, row_lower.at(moving_rows), row_upper.at(moving_rows),
        moving_columns, lower.at(moving_columns), upper.at(moving_columns),
        cost.places, cost.table,
        at[0][entries.places], at[1][entries.places], entries.table,
        offset.at(np.arange(1))[:, 0],
    )  # fmt: skip
    left, right = np.array(pairs, np.intp).reshape(-1, 2).T
    priced = Products(left, right, factors.at(np.arange(len(products))))
    return LinearModel(program, variants, variables, constraints, sign, priced)


def _split_products(expression: Any, prices: Sequence[Any]) -> tuple[Any, list[tuple]]:
    """The expression without its terms factor × price × variable, and those terms."""
    if not prices:
        return expression, []
    form, is_price = generate_standard_repn(expression, compute_values=False), set(map(id, prices))
    rest = form.constant + (0 if form.nonlinear_expr is None else form.nonlinear_expr)
    rest += sum(c * x for c, x in zip(form.linear_coefs, form.linear_vars, strict=True))
    products = []
    for (x, y), factor in zip(form.quadratic_vars, form.quadratic_coefs, strict=True):
        if (id(x) in is_price) == (id(y) in is_price):
            rest += factor * x * y
        else:
            products.append((x, y, factor) if id(x) in is_price else (y, x, factor))
    return rest, products


def _terms(owner: Any, expression: Any, column_of: dict[int, int]) -> tuple[dict[int, Any], Any]:
    """The coefficient of each column, and the constant. Random values stay symbols."""
    form = generate_standard_repn(expression, compute_values=False, quadratic=False)
    if not form.is_linear():
        raise ModelError(
            f"`{owner.name}` is not linear: it holds {form.nonlinear_expr}. Replace that term by "
            "linear pieces, or state the problem as a FunctionProblem and solve it by DP or SDP."
        )
    columns = [_column(owner, variable, column_of) for variable in form.linear_vars]
    return dict(zip(columns, form.linear_coefs, strict=True)), form.constant


def _column(owner: Any, variable: Any, column_of: dict[int, int]) -> int:
    if id(variable) not in column_of:
        raise ModelError(
            f"`{owner.name}` uses `{variable.name}`, a variable of another model. Only a "
            "State carries a value from one stage to the next."
        )
    return column_of[id(variable)]


def _sides(constraint: Any) -> tuple[Any, Any, Any]:
    try:
        return constraint.to_bounded_expression()
    except ValueError:
        raise ModelError(
            f"`{constraint.name}` has a variable in an outer side of a ≤ b ≤ c. "
            "Write it as two constraints."
        ) from None


def _bounds(variable: Any) -> tuple[Any, Any]:
    if variable.fixed:
        return variable, variable
    lower, upper = variable.lower, variable.upper
    return -np.inf if lower is None else lower, np.inf if upper is None else upper


def _evaluate(
    owners: Sequence[Any],
    expressions: Sequence[Any],
    allowed: float,
    randoms: Sequence[Any],
    outcomes: Array,
) -> _Numbers:
    """Every number must be finite, or the one infinity that is `allowed`."""
    is_random = {id(parameter) for parameter in randoms}

    def number(place: int) -> float:
        try:
            value = float(pyo.value(expressions[place], exception=False))
        except (ArithmeticError, TypeError, ValueError):
            value = np.nan
        if not np.isfinite(value) and value != allowed:
            raise ModelError(
                f"`{owners[place].name}` holds a number that is {value}. Look for a gap in the "
                "data, a parameter with no value, or a division by zero."
            )
        return value

    fixed, places = np.zeros(len(expressions)), []
    for place, expression in enumerate(expressions):
        inside = () if isinstance(expression, Real) else identify_mutable_parameters(expression)
        if is_random.isdisjoint(map(id, inside)):
            fixed[place] = number(place)
        else:
            places.append(place)
    table = np.empty((len(outcomes), len(places)))
    for outcome, values in enumerate(outcomes.tolist() if places else []):
        for parameter, value in zip(randoms, values, strict=True):
            parameter.set_value(value)
        table[outcome] = [number(place) for place in places]
    return _Numbers(fixed, np.array(places, np.intp), table)


def _only_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise ModelError(
            f"The model has {len(objectives)} objectives. It needs exactly one, such as "
            "m.cost = pyo.Objective(expr=...)."
        )
    return objectives[0]


def _refuse_other_components(model: Any) -> None:
    for component in model.component_objects(active=True):
        if component.ctype not in UNDERSTOOD:
            raise ModelError(
                f"`{component.name}` is a {component.ctype.__name__}, which is not part of a "
                "linear program. State it with variables and linear constraints."
            )


def _refuse_crossed_bounds(owners: Sequence[Any], lower: _Numbers, upper: _Numbers) -> None:
    moving = np.union1d(lower.places, upper.places)
    suspects = np.union1d(moving, np.flatnonzero(lower.fixed > upper.fixed))
    floors, ceilings = lower.at(suspects), upper.at(suspects)
    for outcome, place in np.argwhere(floors > ceilings)[:1]:
        raise ModelError(
            f"`{owners[suspects[place]].name}` must be at least "
            f"{number_text(floors[outcome, place])} and at most "
            f"{number_text(ceilings[outcome, place])}. Change one of its bounds."
        )
