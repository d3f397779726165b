"""Random choices made from uniform draws and exact arithmetic, so that platforms agree."""

from numbers import Integral

import numpy as np

from regulation.errors import InputError


def seeded(seed: int) -> np.random.Generator:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed is {seed!r}; it must be a whole number, at least 0.")
    return np.random.Generator(np.random.PCG64(seed))


def draw(generator: np.random.Generator, weights: np.ndarray, count: int) -> np.ndarray:
    """Positions drawn with replacement, in proportion to their weights."""
    running = np.cumsum(weights)
    return np.searchsorted(running, running[-1] * generator.random(count), side="right")
