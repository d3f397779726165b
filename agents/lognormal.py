"""Log-normal draws with no branch and no library call, so that a loop of them vectorises."""

import math

import numpy as np
from scipy.special import ndtri

from agents.engine.compilation import law

# The normal quantile is tabled at tail chances whose bits are evenly spaced: 256 for each halving.
# So the table is as fine far out as near the middle, and straight lines are good to 1e-6.
_SPARE_BITS = 52 - 8
_FIRST_CELL, _LAST_CELL = (np.array([2.0**-34, 0.5]).view(np.int64) >> _SPARE_BITS).tolist()
_DEPTHS = -ndtri((np.arange(_FIRST_CELL, _LAST_CELL + 2) << _SPARE_BITS).view(np.float64))
_ROUNDER = 1.5 * 2.0**52
"""Adding this leaves a number's nearest integer in the low bits."""


@law
def normal_from(uniform: float) -> float:
    """The normal quantile of an agent's draw."""
    bits = np.float64(min(uniform, 1.0 - uniform)).view(np.int64)
    cell = np.uint64((bits >> _SPARE_BITS) - _FIRST_CELL)
    along = np.int32((bits >> (_SPARE_BITS - 30)) & (2**30 - 1)) * 2.0**-30
    near, far = _DEPTHS[cell], _DEPTHS[cell + np.uint64(1)]
    return math.copysign(near + along * (far - near), uniform - 0.5)


@law
def exponential(power: float) -> float:
    """e to a power within 700 of zero, to eight digits."""
    doublings = np.float64(power * (1.0 / math.log(2.0)) + _ROUNDER)
    rest = power - (doublings - _ROUNDER) * math.log(2.0)
    square = rest * rest
    low = 1.0 + rest + square * (1 / 2 + rest * (1 / 6))
    high = 1 / 24 + rest * (1 / 120) + square * (1 / 720 + rest * (1 / 5040))
    scale = np.int64((doublings.view(np.int64) + 1023) << 52).view(np.float64)
    return (low + square * square * high) * scale  # type: ignore[return-value]


@law
def lognormal_from(uniform: float, spread: float) -> float:
    """A log-normal number of mean 1, whose logarithm has standard deviation `spread`."""
    return exponential(spread * (normal_from(uniform) - 0.5 * spread))
