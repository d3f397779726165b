"""The economy in periods of finite length, as its agents live it.

A period opens with the write-off, if any. What is left of households' assets is lent, and the
period's flows are its length times the yearly ones. Row 1 is the instant 0 of continuous time.
"""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from abm.benchmarks.deposit_insurance.statics import Statics
from abm.benchmarks.deposit_insurance.steady import statics_under, steady_instant
from abm.benchmarks.dynamic import DynamicBenchmark
from abm.shocks import EXTRA_REQUIREMENT, Driver, expected_persistence
from abm.solvers import Period, System, steady_state
from agents.deposit_insurance.parameters import DepositInsuranceParameters
from regulation.conditions import Values
from regulation.rule import Rule

DRIVERS: Mapping[str, Driver] = {
    "write_off": Driver(
        "Share of loans lost as the period opens, before anything is lent", limits=(-1, 1)
    ),
    "productivity": Driver(
        "Relative change in productivity", duration="permanent", limits=(-1, math.inf)
    ),
    "extra_requirement": EXTRA_REQUIREMENT,
}


def conditions(statics: Statics, past: Period, now: Period, ahead: Period) -> dict[str, Values]:
    """The households' budget is left out: it follows from the goods market and zero profit."""
    length, discount_rate = statics.parameters.period_length, statics.parameters.discount_rate
    instant = _instant(statics, past, now)
    payoff = (1.0 - ahead.write_off) * (1.0 + ahead.equity_return * length)
    discount = ahead.marginal_utility / now.marginal_utility / (1.0 + discount_rate * length)
    return {
        "goods market": (now.assets - length * instant.saving) / instant.loans - 1.0,  # (25)
        "saving": discount * payoff - 1.0,  # (7)
        "demand for deposits": now.marginal_utility / instant.marginal_utility - 1.0,  # (5, 6)
        "zero bank profit": now.equity_return - instant.equity_return,  # (31)
    }


def report(statics: Statics, past: Period, now: Period, ahead: Period) -> dict[str, Values]:
    """Failure rates are shares a period. All other rates and flows are yearly."""
    length = statics.parameters.period_length
    instant = _instant(statics, past, now)
    failures = (1.0 - statics.parameters.success_probability) * np.ones_like(instant.loans)
    owed = (1.0 + instant.deposit_rate * length) * instant.deposits
    losses = failures * owed + instant.insurer_cost
    return vars(instant) | {
        "premium_charged": losses / (1.0 - failures * length) / instant.loans,
        "capital_ratio": instant.requirement,
        "default_rate": failures * length,
        "bank_failure_rate": failures * length,
        "insurer_payout": failures * owed,
    }


def solve(parameters: DepositInsuranceParameters, rule: Rule) -> DynamicBenchmark:
    """The benchmark at `periods_per_year` steps a year."""
    statics = statics_under(parameters, rule)
    rest = steady_instant(statics)
    guess = {
        "assets": rest.loans,
        "equity_spread": rest.equity_spread,
        "equity_return": rest.equity_return,
        "marginal_utility": rest.marginal_utility,
    }
    system = System(tuple(guess), expected_persistence(DRIVERS), partial(conditions, statics))
    seen = statics.supervised(rest.loans, rest.equity_spread, 0.0)
    return DynamicBenchmark(system, steady_state(system, guess), partial(report, statics), seen)


def stepped_welfare(parameters: DepositInsuranceParameters, utility: ArrayLike) -> float:
    """Discounted utility, given its yearly flow in rows 1 to T. The last value lasts for ever."""
    flow = np.asarray(utility, dtype=float)
    length = parameters.period_length
    discount = (1.0 + parameters.discount_rate * length) ** -np.arange(1.0, flow.size + 1)
    return float(length * discount @ flow + discount[-1] * flow[-1] / parameters.discount_rate)


def _instant(statics: Statics, past: Period, now: Period) -> Period:
    loans = (1.0 - now.write_off) * past.assets
    return statics.at(loans, now.equity_spread, now.productivity, now.extra_requirement)
