"""How a cutoff divides borrowers' assets, as laws that compiled agents can call."""

import math

from agents.engine.compilation import law
from agents.normal import normal_cdf, normal_density


@law
def shares_at(cutoff: float, spread: float) -> tuple[float, float]:
    """Lenders' share of the assets before monitoring (Gamma), and defaulters' share (Theta)."""
    score = math.log(cutoff) / spread + spread / 2.0
    seized = normal_cdf(score - spread)
    return seized + cutoff * normal_cdf(-score), seized


@law
def lenders_gain(cutoff: float, spread: float, monitoring_cost: float) -> float:
    """What lenders gain of each unit that a higher cutoff takes from borrowers."""
    score = math.log(cutoff) / spread + spread / 2.0
    return 1.0 - monitoring_cost * normal_density(score) / (spread * normal_cdf(-score))
