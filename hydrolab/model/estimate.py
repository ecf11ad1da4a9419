"""A simulated mean, which is never shown without its interval."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from hydrolab.arrays import Array
from hydrolab.text import number_text


@dataclass(frozen=True)
class Estimate:
    """The mean of `paths` simulated totals, and a 95% confidence interval for the true mean."""

    mean: float
    ci95: tuple[float, float]
    paths: int

    @classmethod
    def of(cls, totals: Array) -> "Estimate":
        count, mean = len(totals), float(np.mean(totals))
        if count < 2:
            return cls(mean, (-np.inf, np.inf), count)
        margin = float(stdtrit(count - 1, 0.975) * np.std(totals, ddof=1) / np.sqrt(count))
        return cls(mean, (mean - margin, mean + margin), count)

    def __repr__(self) -> str:
        low, high = map(number_text, self.ci95)
        return (
            f"simulated mean {number_text(self.mean)} "
            f"(95% interval {low} to {high}, {self.paths:,} paths)"
        )
