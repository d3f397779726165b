"""The normal distribution, as laws that compiled agents can call."""

import math

from agents.engine.compilation import law


@law
def normal_density(point: float) -> float:
    return math.exp(-0.5 * point * point) / math.sqrt(2.0 * math.pi)


@law
def normal_cdf(point: float) -> float:
    return 0.5 * math.erfc(-point / math.sqrt(2.0))


@law
def normal_quantile(probability: float) -> float:
    """The inverse of `normal_cdf`, for a probability strictly between 0 and 1."""
    tail = min(probability, 1.0 - probability)
    # A rough start (Abramowitz and Stegun, 26.2.22), which Halley's method makes exact.
    root = math.sqrt(-2.0 * math.log(tail))
    point = (2.30753 + 0.27061 * root) / (1.0 + root * (0.99229 + 0.04481 * root)) - root
    for _ in range(2):
        step = (normal_cdf(point) - tail) / normal_density(point)
        point -= step / (1.0 + 0.5 * point * step)
    return point if probability < 0.5 else -point
