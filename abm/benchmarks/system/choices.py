"""What banks choose at rest, for all of them at once and without any agent."""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from agents.system.market import Market
from agents.system.parameters import CHEAPEST_EQUITY, SystemParameters
from agents.system.supervision import Array, Register, conditions_of, in_a_downturn
from regulation.conditions import Conditions
from regulation.rule import Rule, checked_ruling
from regulation.ruling import ROUNDING, Ruling


class Capital(NamedTuple):
    seen: Conditions
    ruling: Ruling
    buffer: Array
    """The best one to hold above the whole requirement."""


def capital_at_rest(
    given: SystemParameters, register: Register, banks: SimpleNamespace, rule: Rule
) -> Capital:
    calm, market = np.zeros(len(banks.loans)), Market(equity_spread=given.equity_spread)
    seen = conditions_of(given, register, banks, market, calm)
    memory = rule.start(seen)
    ruling = checked_ruling(rule, seen, memory)
    tested = checked_ruling(rule, in_a_downturn(given, register, seen, calm), memory)
    rise = np.maximum(tested.total - ruling.total, 0.0)
    scale = np.maximum(register.downturn_losses + rise, ROUNDING)
    feared = given.buffer_cost + given.breach_cost * np.exp(-ruling.buffer / scale)
    worth = feared / (max(given.equity_spread, CHEAPEST_EQUITY) * scale)
    return Capital(seen, ruling, scale * np.log(np.maximum(worth, 1.0)))


def premium_at_rest(given: SystemParameters) -> float:
    """Yearly, per unit of insured deposits. With no risk in sight a fair premium is nothing."""
    return given.premium_rate if given.insurance_premium in ("flat", "risk-based") else 0.0


def loan_rates(given: SystemParameters, banks: SimpleNamespace, capital_ratio: Array) -> Array:
    equity = np.minimum(capital_ratio - banks.spare_capital, 1.0)
    premium = premium_at_rest(given) * banks.insured_share
    debt_cost = given.deposit_rate + banks.deposit_share * premium
    funds = equity * (given.deposit_rate + given.equity_spread) + (1.0 - equity) * debt_cost
    expected_loss = banks.usual_default_probability * banks.loss_given_default
    return funds + given.priced_losses * expected_loss + given.margin
