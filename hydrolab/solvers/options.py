"""How a policy's subproblems are solved."""

from dataclasses import dataclass
from numbers import Real

from hydrolab.errors import InputError
from hydrolab.solvers.backend import MILP_GAP
from hydrolab.solvers.checked import GLPK_UP_TO_SIZE
from hydrolab.solvers.glpk import HAS_GLPK
from hydrolab.solvers.program import Program

GLPK_UP_TO_INTEGERS = 30  # so few are searched before HiGHS has finished its presolve


@dataclass(frozen=True)
class SolverOptions:
    name: str = "auto"
    mip_gap: float = MILP_GAP
    repeatable: bool = False  # break ties alike, whatever was solved before
    polish: bool = False  # solve once more, so that a reported balance holds to the last digits

    def name_for(self, program: Program) -> str:
        is_small = program.size <= GLPK_UP_TO_SIZE and program.integer.sum() <= GLPK_UP_TO_INTEGERS
        return "glpk" if self.name == "auto" and is_small and HAS_GLPK else self.name


def require_mip_gap(mip_gap: object) -> float:
    if not (isinstance(mip_gap, Real) and 0 <= float(mip_gap) < 1):
        raise InputError(f"mip_gap must be a share below 1, such as 0.01, not {mip_gap!r}.")
    return float(mip_gap)
