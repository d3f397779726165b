"""Wholesalers, retailers and capital producers. They have no state of their own but prices."""

from typing import NamedTuple

from agents.accelerator.market import Market
from agents.accelerator.parameters import AcceleratorParameters


class Retail(NamedTuple):
    """What a rate of inflation implies, when only some retailers can change their prices."""

    reset_price: float
    dispersion: float
    """Wholesale goods used per unit of output."""


class PriceValues(NamedTuple):
    """A retailer's marked-up costs and its sales while a price lasts, in utility.

    It would set a new price at their ratio.
    """

    cost_value: float
    sales_value: float


def produce_wholesale(
    given: AcceleratorParameters, market: Market, productivity: float, capital: float
) -> float:
    """Competitive firms make wholesale goods, and post marginal products as wages and rent."""
    labour_share, households = 1 - given.capital_share, given.household_labour_share
    goods = (
        productivity * capital**given.capital_share * market.hours ** (labour_share * households)
    )
    revenue = goods / market.markup
    market.wage = labour_share * households * revenue / market.hours
    market.entrepreneur_wage = labour_share * (1 - households) * revenue
    rent = given.capital_share * revenue / capital
    market.capital_payoff = rent + (1 - given.depreciation) * market.capital_price
    return goods


def build_capital(given: AcceleratorParameters, market: Market, capital: float) -> float:
    """Capital producers turn investment into new capital, and post its marginal cost."""
    worn_out, curvature = given.depreciation * capital, 1 - given.capital_price_elasticity
    pace = market.investment / worn_out
    market.capital_price = pace**given.capital_price_elasticity
    return worn_out * (1 + (pace**curvature - 1) / curvature)


def retail_prices(given: AcceleratorParameters, inflation: float, dispersion: float) -> Retail:
    """`dispersion` is last quarter's."""
    elasticity, stuck = _elasticity(given), given.price_stickiness
    at_old_prices = stuck * inflation ** (elasticity - 1)
    if at_old_prices >= 1:
        raise FloatingPointError("No new price gives this much inflation.")
    reset_price = ((1 - at_old_prices) / (1 - stuck)) ** (1 / (1 - elasticity))
    dispersion = (1 - at_old_prices) / reset_price + at_old_prices * inflation * dispersion
    return Retail(reset_price, dispersion)


def value_prices(given: AcceleratorParameters, market: Market, sales: float) -> PriceValues:
    """`sales` is output times households' marginal utility."""
    inflation = market.expected_inflation
    carried = (
        market.discount_factor * given.price_stickiness * inflation ** (_elasticity(given) - 1)
    )
    return PriceValues(
        sales * given.markup / market.markup + carried * inflation * market.expected_cost_value,
        sales + carried * market.expected_sales_value,
    )


def _elasticity(given: AcceleratorParameters) -> float:
    return given.markup / (given.markup - 1)
