"""The default rate of a very large loan book with one common risk factor (Vasicek 2002)."""

import math

import numpy as np

from agents.engine.compilation import inlined_law, law
from agents.normal import normal_cdf, normal_density, normal_quantile

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


@law
def default_rate(probability: float, correlation: float, factor: float) -> float:
    """The chance that a borrower defaults, given the common factor. Low factors are bad."""
    threshold = normal_quantile(probability) - math.sqrt(correlation) * factor
    return normal_cdf(threshold / math.sqrt(1.0 - correlation))


@inlined_law
def sector_chance(chance: float, concentration: float, factor: float) -> float:
    """The chance of default, given the luck of a sector that shares part of a borrower's risk."""
    if concentration > 0.0 and 0.0 < chance < 1.0:
        return default_rate(chance, concentration, factor)
    return chance


@law
def _badness(rate: float, probability: float, correlation: float) -> float:
    """Minus the factor at which the default rate equals `rate`."""
    excess = math.sqrt(1.0 - correlation) * normal_quantile(rate) - normal_quantile(probability)
    return excess / math.sqrt(correlation)


@law
def chance_below(rate: float, probability: float, correlation: float) -> float:
    """The chance that the default rate is at most `rate`."""
    if rate <= 0.0 or rate >= 1.0:
        return 1.0 if rate > 0.0 else 0.0
    return normal_cdf(_badness(rate, probability, correlation))


@law
def density_at(rate: float, probability: float, correlation: float) -> float:
    """The derivative of `chance_below`."""
    if rate <= 0.0 or rate >= 1.0:
        return 0.0
    stretch = math.sqrt((1.0 - correlation) / correlation) / normal_density(normal_quantile(rate))
    return stretch * normal_density(_badness(rate, probability, correlation))


@law
def expected_headroom(rate: float, probability: float, correlation: float) -> float:
    """The mean of max(`rate` - default rate, 0)."""
    if rate <= 0.0 or rate >= 1.0:
        return max(rate - probability, 0.0)
    # Defaults in years below `rate` are a bivariate normal probability: Plackett's integral.
    own, common = normal_quantile(probability), _badness(rate, probability, correlation)
    half_angle = 0.5 * math.asin(math.sqrt(correlation))
    dependence = 0.0
    for index in range(len(_NODES)):
        sine = math.sin(half_angle * (1.0 + _NODES[index]))
        distance = (own * own + common * common + 2.0 * own * common * sine) / (1.0 - sine * sine)
        dependence += _WEIGHTS[index] * half_angle * math.exp(-0.5 * distance)
    return (rate - probability) * normal_cdf(common) + dependence / (2.0 * math.pi)
