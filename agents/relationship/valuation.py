"""What a new bank is worth to its shareholders, and the capital that makes it worth most.

Equation numbers are Repullo and Suarez's. The bank reasons as if its book were fully diversified.
"""

import math
from typing import NamedTuple

import numpy as np

from agents.default_rates import chance_below, default_rate, density_at, expected_headroom
from agents.engine.compilation import law

# Below this a requirement is treated as none; dividing by it would lose all precision.
_NEGLIGIBLE = 1e-8
_FACTORS = np.linspace(-6.0, 6.0, 61)


class Prospect(NamedTuple):
    """One state that next year may bring."""

    chance: float
    minimum: float
    loan_worth: float
    """What the equity behind one second loan would then be worth at the minimum (eq. 8)."""
    requirement: float
    """The minimum plus any buffer, within which equity cannot be paid out."""
    buffer_worth: float
    """What each unit of equity held in that buffer would be worth."""


class Outlook(NamedTuple):
    """All that a new bank's choice depends on, except the loan rate."""

    default_probability: float
    correlation: float
    loss_given_default: float
    setup_cost: float
    equity_cost: float
    prospects: tuple[Prospect, Prospect]


@law
def expected_equity(
    cushion: float, loss_per_default: float, probability: float, correlation: float
) -> float:
    """The mean of what defaults leave of `cushion`, with limited liability."""
    headroom = expected_headroom(cushion / loss_per_default, probability, correlation)
    return loss_per_default * headroom


@law
def shareholder_value(capital: float, loan_rate: float, outlook: Outlook) -> float:
    """Net present value per unit lent (eqs. 6 and 7)."""
    cushion = capital + loan_rate - outlook.setup_cost
    loss = outlook.loss_given_default + loan_rate
    risk = outlook.default_probability, outlook.correlation
    net_worth = expected_equity(cushion, loss, *risk)
    payoff = 0.0
    for chance, minimum, loan_worth, requirement, buffer_worth in outlook.prospects:
        surplus = expected_equity(cushion - minimum, loss, *risk)
        dividend = expected_equity(cushion - requirement, loss, *risk)
        if minimum > _NEGLIGIBLE:
            renewed = (net_worth - surplus) / minimum
        else:
            renewed = chance_below(cushion / loss, *risk)
        payoff += chance * (dividend + (surplus - dividend) * buffer_worth + renewed * loan_worth)
    return payoff / (1.0 + outlook.equity_cost) - capital


@law
def marginal_value(capital: float, loan_rate: float, outlook: Outlook) -> float:
    """The derivative of `shareholder_value` in capital (eq. A5)."""
    cushion = capital + loan_rate - outlook.setup_cost
    loss = outlook.loss_given_default + loan_rate
    risk = outlook.default_probability, outlook.correlation
    survives = chance_below(cushion / loss, *risk)
    payoff = 0.0
    for chance, minimum, loan_worth, requirement, buffer_worth in outlook.prospects:
        lends_in_full = chance_below((cushion - minimum) / loss, *risk)
        pays_out = chance_below((cushion - requirement) / loss, *risk)
        if minimum > _NEGLIGIBLE:
            renewed = (survives - lends_in_full) / minimum
        else:
            renewed = density_at(cushion / loss, *risk) / loss
        payoff += chance * (
            pays_out + (lends_in_full - pays_out) * buffer_worth + renewed * loan_worth
        )
    return payoff / (1.0 + outlook.equity_cost) - 1.0


@law
def best_capital(lowest: float, loan_rate: float, outlook: Outlook) -> float:
    """The capital ratio from `lowest` to 1 of greatest value (eq. 10).

    Value is not concave, so this finds every peak and compares them.
    """
    best, best_value = lowest, shareholder_value(lowest, loan_rate, outlook)
    below, was_rising = lowest, False
    for above in _search_points(lowest, loan_rate, outlook):
        rising = marginal_value(above, loan_rate, outlook) > 0.0
        if was_rising and not rising:
            peak = _peak_between(below, above, loan_rate, outlook)
            value = shareholder_value(peak, loan_rate, outlook)
            if value > best_value:
                best, best_value = peak, value
        below, was_rising = above, rising
    return 1.0 if shareholder_value(1.0, loan_rate, outlook) > best_value else best


@law
def _search_points(lowest: float, loan_rate: float, outlook: Outlook) -> np.ndarray:
    """Ratios that lie densest where value bends: where likely losses just reach a threshold."""
    loss = outlook.loss_given_default + loan_rate
    points, (good, bad) = [lowest, 1.0], outlook.prospects
    for factor in _FACTORS:
        rate = default_rate(outlook.default_probability, outlook.correlation, factor)
        for threshold in (0.0, good.minimum, good.requirement, bad.minimum, bad.requirement):
            capital = threshold + rate * loss + outlook.setup_cost - loan_rate
            if lowest < capital < 1.0:
                place = len(points) - 1  # numba's own sort takes seconds to compile
                while points[place - 1] > capital:
                    place -= 1
                points.insert(place, capital)
    return np.array(points)


@law
def _peak_between(below: float, above: float, loan_rate: float, outlook: Outlook) -> float:
    for _ in range(math.ceil(math.log2(max(above - below, 1e-16) / 1e-16))):
        middle = 0.5 * (below + above)
        if marginal_value(middle, loan_rate, outlook) > 0.0:
            below = middle
        else:
            above = middle
    return below
