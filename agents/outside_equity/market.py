"""What every agent of the outside-equity economy can see."""

from dataclasses import dataclass


@dataclass
class Market:
    """This quarter's prices, news and forecasts. Amounts are per bank or per household."""

    wage: float = 0.0
    capital_price: float = 0.0
    equity_price: float = 0.0
    deposit_return: float = 0.0
    """Agreed now, and paid next quarter."""
    investment: float = 0.0
    requirement: float = 0.0
    """The legal minimum of outside equity over assets."""
    trust: float = 0.0
    """The divertible assets that creditors fund per unit of a banker's net worth.

    While the incentive constraint binds, it is what that unit is worth to the banker.
    """

    quality: float = 1.0
    """The share of last quarter's capital that is still of use."""
    last_investment: float = 0.0
    asset_payoff: float = 0.0
    equity_payoff: float = 0.0
    startup_funds: float = 0.0

    expected_surplus: float = 0.0
    expected_enjoyed_share: float = 0.0
    expected_investment: float = 0.0
    expected_net_worth_value: float = 0.0
    expected_asset_payoff: float = 0.0
    expected_equity_payoff: float = 0.0

    shares_each: float = 0.0
    income_each: float = 0.0
    """Payouts and profits, less start-up funds, taxes and losses on deposits."""
