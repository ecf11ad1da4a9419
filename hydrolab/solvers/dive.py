"""A quick way to whole numbers: round one fraction of the relaxation, solve again, and repeat.

On a tight formulation this lands close to the relaxation's bound, long before a full search has
finished its presolve.
"""

from collections.abc import Callable

import numpy as np

from hydrolab.arrays import Array

WHOLE = 1e-6

# Fixes the integer in this place at this value, and solves. Gives the cost, which is infinite if
# there is no optimum, and the value of every integer.
Fix = Callable[[int, float], tuple[float, Array]]


def dive(cost: float, values: Array, fix: Fix, trifle: float) -> bool:
    """From the relaxation's cost and values. Says whether the last solve has whole numbers.

    If a rounding costs more than a `trifle`, the other way is tried too.
    """
    is_free = np.ones(len(values), bool)  # a solver may return a fixed one a trace off its value
    while np.isfinite(cost):
        fractions = np.flatnonzero(is_free & (np.abs(values - values.round()) > WHOLE))
        if not len(fractions):
            return True
        place = int(fractions[(values[fractions] % 1).argmax()])
        nearest, is_free[place] = float(values[place].round()), False
        other, before = nearest + np.sign(values[place] - nearest), cost
        cost, values = fix(place, nearest)
        if cost - before > trifle:
            second = fix(place, other)
            cost, values = second if second[0] < cost else fix(place, nearest)
    return False
