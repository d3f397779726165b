"""The economy in periods of finite length, as its agents live it.

A period opens with the write-off, if any. What is left of households' assets is lent, and the
period's flows are its length times the yearly ones. Row 1 is the instant 0 of continuous time.
"""

from abm.benchmarks.deposit_insurance.statics import Statics
from abm.solvers import Period
from regulation.conditions import Values


def conditions(statics: Statics, past: Period, now: Period, ahead: Period) -> dict[str, Values]:
    """The households' budget is left out: it follows from the goods market and zero profit."""
    length, discount_rate = statics.parameters.period_length, statics.parameters.discount_rate
    instant = instant_of(statics, past, now)
    payoff = (1.0 - ahead.write_off) * (1.0 + ahead.equity_return * length)
    discount = ahead.marginal_utility / now.marginal_utility / (1.0 + discount_rate * length)
    return {
        "goods market": (now.assets - length * instant.saving) / instant.loans - 1.0,  # (25)
        "saving": discount * payoff - 1.0,  # (7)
        "demand for deposits": now.marginal_utility / instant.marginal_utility - 1.0,  # (5, 6)
        "zero bank profit": now.equity_return - instant.equity_return,  # (31)
    }


def instant_of(statics: Statics, past: Period, now: Period) -> Period:
    """The period's prices and quantities, once the write-off has been taken."""
    loans = (1.0 - now.write_off) * past.assets
    return statics.at(loans, now.equity_spread, now.productivity, now.extra_requirement)
