"""The distribution of a continuum's default rate (eq. 11), on arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri, owens_t


@dataclass(frozen=True)
class DefaultRate:
    probability: float
    correlation: float

    def at(self, factor: Any) -> Any:
        """The default rate when the common factor takes this value (eq. A16)."""
        shifted = ndtri(self.probability) - np.sqrt(self.correlation) * factor
        return ndtr(shifted / np.sqrt(1 - self.correlation))

    def factor_at(self, rate: Any) -> Any:
        """The inverse of `at`, infinite for a rate that cannot occur."""
        own = np.sqrt(1 - self.correlation) * ndtri(np.clip(rate, 0.0, 1.0))
        return (ndtri(self.probability) - own) / np.sqrt(self.correlation)

    def cdf(self, rate: Any) -> Any:
        return ndtr(-self.factor_at(rate))

    def headroom(self, rate: Any) -> Any:
        """E max(rate - x, 0). The mean of x below `rate` is a bivariate normal probability."""
        common = np.clip(-self.factor_at(rate), -38.0, 38.0)
        below = _bivariate_cdf(ndtri(self.probability), common, -np.sqrt(self.correlation))
        return np.where(rate > 0, rate * ndtr(common) - below, 0.0)


def _bivariate_cdf(first: Any, second: Any, correlation: float) -> Any:
    """Owen's (1956) formula, nudged off its removable singularities at zero."""
    first, second = (np.where(each == 0, 1e-30, each) for each in (first, second))
    spread = np.sqrt(1 - correlation**2)
    return (
        (ndtr(first) + ndtr(second) - (first * second < 0)) / 2
        - owens_t(first, (second / first - correlation) / spread)
        - owens_t(second, (first / second - correlation) / spread)
    )
