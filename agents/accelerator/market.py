"""What every agent of the accelerator economy can see."""

from dataclasses import dataclass


@dataclass
class Market:
    """This quarter's prices and forecasts. Amounts are per head; rates are gross and real."""

    # Calibrated to the steady state, anew for each rule.
    discount_factor: float
    liquidity_weight: float
    leisure_weight: float
    normal_seized_share: float

    # These eight clear the markets.
    hours: float = 0.0
    investment: float = 0.0
    markup: float = 0.0
    inflation: float = 0.0
    cutoff: float = 0.0
    """The own return below which last quarter's borrowers default."""
    planned_cutoff: float = 0.0
    """That of the new loans, if next quarter brings no surprise."""
    loan_rate: float = 0.0
    """What banks need from new loans, after defaults and monitoring."""
    loans: float = 0.0
    """The new loans on which forecasts rest."""

    wage: float = 0.0
    entrepreneur_wage: float = 0.0
    capital_price: float = 0.0
    capital_payoff: float = 0.0
    """The rent and resale value of a unit of last quarter's capital."""
    deposit_rate: float = 0.0
    """Bonds pay the same."""
    equity_return: float = 0.0
    marginal_requirement: float = 0.0
    """The equity that one more unit of loans needs."""
    mean_net_worth: float = 0.0
    """Entrepreneurs': what they expect, until last quarter's loans are settled."""

    expected_capital_return: float = 0.0
    expected_consumption: float = 0.0
    expected_inflation: float = 0.0
    expected_cost_value: float = 0.0
    expected_sales_value: float = 0.0

    # Known once last quarter's loans are settled.
    insurance_factor: float = 0.0
    """Net worth after households have borne their part of the joint luck, over that before."""
    allotted_share: float = 0.0
    """The capital that there is, over what entrepreneurs want. It is 1 in the limit."""
    deposits_per_loan: float = 0.0
    deposit_payoff: float = 0.0
    """What last quarter's deposits pay, after any loss that the insurer does not cover."""
    equity_each: float = 0.0
    """A household's part of the banks' new shares."""
    transfers_each: float = 0.0
    """Dividends, profits, fees and bequests, less taxes."""
