"""Sums and means over agents who gave a number each, or one number for all."""

from typing import Any

import numpy as np

from regulation.conditions import Values


def total(amounts: Values) -> float:
    """One number is taken to be the total already."""
    return amounts if isinstance(amounts, float) else float(amounts.sum())


def mean(values: Any) -> float:
    """`np.mean` is slow to start."""
    return float(values.sum() / values.size if isinstance(values, np.ndarray) else values)


def mean_over(weights: Any, values: Values) -> float:
    return values if isinstance(values, float) else float(values.dot(weights) / weights.sum())
