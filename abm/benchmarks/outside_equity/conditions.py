"""Sato's equilibrium conditions, with his equation numbers. One period is a quarter.

The states are `consumption`, `investment`, `capital` (the claims that banks carry into the next
quarter), `outside_shares` and `deposits_due` (with interest). What must be forecast is
`investment` and:

    surplus            consumption less its habit and the disutility of work, X
    enjoyed_share      the part of X's marginal utility that next quarter's habit does not undo
    net_worth_value    a unit of net worth to a banker who does not yet know if he stays, Omega
    asset_payoff       rent and resale value of one of last quarter's claims on capital
    equity_payoff      the same for one outside share

The households' budget (2) is left out, as the other accounts imply it.
"""

import numpy as np

from abm.benchmarks.outside_equity.banking import divertible, issued_ratio, legal_minimum
from abm.solvers import Period
from agents.outside_equity.parameters import OutsideEquityParameters
from regulation.conditions import Values
from regulation.rule import Rule


def conditions(
    parameters: OutsideEquityParameters,
    rule: Rule,
    normal: Period,
    past: Period,
    now: Period,
    ahead: Period,
) -> dict[str, Values]:
    """Residuals by name. `normal` is the steady state, from which some rules measure gaps."""
    patience = (
        parameters.discount_factor * (now.surplus / ahead.surplus) ** parameters.risk_aversion
    )
    discount = patience * ahead.enjoyed_share / now.enjoyed_share  # (6)
    return (
        _households(parameters, past, now, ahead, patience, discount)
        | _producers(parameters, normal, past, now, ahead, discount)
        | _balance_sheets(parameters, rule, normal, past, now)
        | _incentives(parameters, now, ahead, discount)
    )


def _households(
    parameters: OutsideEquityParameters,
    past: Period,
    now: Period,
    ahead: Period,
    patience: Values,
    discount: Values,
) -> dict[str, Values]:
    habit, curvature = parameters.habit, parameters.inverse_labour_elasticity
    strain = parameters.labour_weight * now.hours**curvature
    toil = strain * now.hours / (1.0 + curvature)
    surplus = now.consumption - habit * past.consumption - toil
    wage = (1.0 - parameters.capital_share) * now.output / now.hours  # (8)
    return {
        "surplus": surplus / now.surplus - 1.0,  # (1)
        "marginal utility": now.enjoyed_share - (1.0 - habit * patience),
        "labour supply": now.enjoyed_share * wage / strain - 1.0,  # (3)
        "supply of deposits": discount * now.deposit_return - 1.0,  # (4)
        "share demand": discount * ahead.equity_payoff / now.equity_price - 1.0,  # (5)
    }


def _producers(
    parameters: OutsideEquityParameters,
    normal: Period,
    past: Period,
    now: Period,
    ahead: Period,
    discount: Values,
) -> dict[str, Values]:
    share, kept = parameters.capital_share, 1.0 - parameters.depreciation
    quality, friction = 1.0 + now.capital_quality, parameters.adjustment_cost
    working = quality * past.capital  # (11)
    rent = share * now.output / working  # (9)
    growth, next_growth = now.investment / past.investment, ahead.investment / now.investment
    unit_cost = 1.0 + friction / 2.0 * (growth - 1.0) ** 2
    saved_later = discount * friction * next_growth**2 * (next_growth - 1.0)
    marginal_cost = unit_cost + friction * growth * (growth - 1.0) - saved_later
    government = parameters.government_share * normal.output
    spending = now.consumption + unit_cost * now.investment + government
    return {
        "production": working**share * now.hours ** (1.0 - share) / now.output - 1.0,  # (7)
        "accumulation": (kept * working + now.investment) / now.capital - 1.0,  # (10)
        "supply of capital": now.capital_price - marginal_cost,  # (13)
        "asset payoff": now.asset_payoff - quality * (rent + kept * now.capital_price),  # (16)
        "equity payoff": now.equity_payoff - quality * (rent + kept * now.equity_price),  # (17)
        "goods market": spending / now.output - 1.0,  # (39)
    }


def _balance_sheets(
    parameters: OutsideEquityParameters, rule: Rule, normal: Period, past: Period, now: Period
) -> dict[str, Values]:
    survival = parameters.banker_survival
    loans, outside = now.capital_price * now.capital, now.equity_price * now.outside_shares
    earned = now.asset_payoff * past.capital
    owed = now.equity_payoff * past.outside_shares + past.deposits_due
    net_worth = survival * (earned - owed) + parameters.entrant_transfer * earned
    funding = now.bank_net_worth + outside + now.deposits_due / now.deposit_return
    ratio = issued_ratio(parameters, legal_minimum(parameters, rule, normal, now))
    return {
        "net worth": (now.bank_net_worth - net_worth) / normal.capital,  # (35)
        "requirement": now.outside_ratio - ratio,  # (36, 37)
        "outside equity market": outside / loans - now.outside_ratio,  # (40)
        "deposit market": funding / loans - 1.0,  # (41)
    }


def _incentives(
    parameters: OutsideEquityParameters, now: Period, ahead: Period, discount: Values
) -> dict[str, Values]:
    survival, multiplier = parameters.banker_survival, now.incentive_multiplier
    weight = discount * ahead.net_worth_value
    deposit_cost = weight * now.deposit_return  # (23)
    asset_gain = weight * ahead.asset_payoff / now.capital_price - deposit_cost  # (22)
    equity_gain = deposit_cost - weight * ahead.equity_payoff / now.equity_price  # (25)
    gain = asset_gain + now.outside_ratio * equity_gain
    temptation = divertible(parameters, now.outside_ratio)
    value = (1.0 + multiplier) * deposit_cost
    slack = value * now.bank_net_worth / (now.capital_price * now.capital) - temptation  # (29)
    if parameters.constraint_may_slacken:
        # Fischer and Burmeister's function: zero if one is zero and the other is not negative.
        slack = slack + multiplier - np.hypot(slack, multiplier)
    return {
        "value of net worth": now.net_worth_value - (1.0 - survival + survival * value),
        "demand for assets": (1.0 + multiplier) * gain - multiplier * temptation,  # (28)
        # Negative net worth at a negative value would meet the equation, but is no equilibrium.
        "incentive constraint": np.where(now.bank_net_worth > 0.0, slack, np.nan),
    }
