"""What every agent of the credit-lines economy can see."""

from dataclasses import dataclass


@dataclass
class Market:
    """This quarter's prices and forecasts. Amounts are per person."""

    hours_per_household: float = 0.0
    capital_price: float = 0.0
    entrepreneur_capital: float = 0.0
    """What they will keep, per head. They are indifferent at the right price, so it clears."""
    requirement: float = 0.0

    consumed_share: float = 0.0
    """Of a project's proceeds."""
    wage: float = 0.0
    entrepreneur_wage: float = 0.0
    rent: float = 0.0
    equity_cost: float = 0.0

    expected_capital_value_to_households: float = 0.0
    expected_capital_value_to_entrepreneurs: float = 0.0

    capital_sold_each: float = 0.0
    bank_income_each: float = 0.0
    """Banks' results, less what their failures cost."""
