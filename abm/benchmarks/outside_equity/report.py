"""The series that users see."""

from abm.benchmarks.outside_equity.banking import legal_minimum
from abm.solvers import Period
from agents.outside_equity.parameters import OutsideEquityParameters
from regulation.conditions import Values
from regulation.rule import Rule


def report(
    parameters: OutsideEquityParameters,
    rule: Rule,
    normal: Period,
    past: Period,
    now: Period,
    ahead: Period,
) -> dict[str, Values]:
    """`requirement` is the outside-equity ratio in force; `capital_ratio` adds net worth."""
    loans = now.capital_price * now.capital
    return {
        "output": now.output,
        "consumption": now.consumption,
        "investment": now.investment,
        "hours": now.hours,
        "capital": (1.0 + now.capital_quality) * past.capital,
        "loans": loans,
        "deposits": now.deposits_due / now.deposit_return,
        "outside_equity": now.equity_price * now.outside_shares,
        "bank_net_worth": now.bank_net_worth,
        "requirement": now.outside_ratio,
        "legal_minimum": legal_minimum(parameters, rule, normal, now),
        "net_worth_ratio": now.bank_net_worth / loans,
        "capital_ratio": now.outside_ratio + now.bank_net_worth / loans,
        "capital_price": now.capital_price,
        "equity_price": now.equity_price,
        "asset_return": now.asset_payoff / past.capital_price,
        "deposit_return": now.deposit_return,
        "incentive_multiplier": now.incentive_multiplier,
        # No firm defaults, and the average bank never fails.
        "default_rate": 0.0,
        "bank_failure_rate": 0.0,
        "insurer_payout": 0.0,
    }
