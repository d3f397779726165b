"""What the agents would do at the prices called out, and how far that is from clearing."""

from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from abm.economies.accelerator import firms
from abm.economies.accelerator.supervision import supervise
from abm.markets.clearing import require_positive
from regulation.conditions import Conditions

if TYPE_CHECKING:
    from abm.economies.accelerator.model import AcceleratorEconomy

PRICES = (
    "hours",
    "investment",
    "markup",
    "inflation",
    "cutoff",
    "planned_cutoff",
    "loan_rate",
    "loans",
)
_prices_of = attrgetter(*PRICES)


class Plans(NamedTuple):
    """Totals per head."""

    output: float
    new_capital: float
    price_dispersion: float
    net_worth: float
    consumption: float
    price_values: firms.PriceValues
    conditions: Conditions
    excess_demands: dict[str, float]


def gather(economy: "AcceleratorEconomy") -> Plans:
    """Plans are made before any own return is drawn, so they hold what agents expect of them."""
    given, market, past = economy.parameters, economy.market, economy.past
    require_positive(*_prices_of(market))
    new_capital = firms.build_capital(given, market, past.capital)
    wholesale = firms.produce_wholesale(given, market, economy.productivity, past.capital)
    retail = firms.retail_prices(given, market.inflation, past.price_dispersion)
    output, capital = wholesale / retail.dispersion, economy.old_capital + new_capital
    _look_ahead(economy, capital, retail.dispersion)

    banks, count = economy.banks, len(economy.entrepreneurs)
    lenders = banks.pooled(collateral=past.capital * count)
    banks.requirement_gap = economy.own_books.gaps
    claims, offer = lenders.total("claim"), lenders.each("offer")
    banks.receive(offer)
    economy.terms_differ = not isinstance(offer.leverage, float)
    capital_held = banks.collateral if economy.terms_differ else past.capital * count
    planners = economy.entrepreneurs.pooled(capital=capital_held)
    borrowers = planners.mean("plan")
    market.mean_net_worth = borrowers.net_worth
    assets = planners.mean("plan_assets")
    conditions = supervise(economy, output, borrowers.net_worth, assets)
    lenders = banks.pooled(requirement=economy.requirement * len(banks))
    households = economy.households.pooled().mean("plan")
    values = firms.value_prices(given, market, output / households.consumption)

    demand = (
        households.consumption
        + economy.leavers_consume(borrowers.net_worth, borrowers.leavers_equity)
        + market.investment
        + economy.spending
        + economy.monitoring_uses(claims.seized / count)
    )
    excess_demands = {
        "labour": market.hours - households.hours,
        "goods": demand / output - 1,
        "capital": assets / (market.capital_price * capital) - 1,
        "retail prices": values.cost_value / values.sales_value - retail.reset_price,
        "old loans": claims.proceeds / count / (past.loan_rate * past.loans + economy.surcharges)
        - 1,
        "demand for loans": borrowers.bid - market.loan_rate,
        "supply of loans": lenders.mean("choose_loan_rate") - market.loan_rate,
        "new loans": (assets - borrowers.net_worth) / market.loans - 1,
    }
    return Plans(
        output,
        new_capital,
        retail.dispersion,
        borrowers.net_worth,
        households.consumption,
        values,
        conditions,
        excess_demands,
    )


def _look_ahead(economy: "AcceleratorEconomy", capital: float, dispersion: float) -> None:
    """Form the forecasts, and post the returns on saving that follow from them [8]."""
    market = economy.market
    economy.forecast(
        capital=capital,
        capital_price=market.capital_price,
        inflation=market.inflation,
        price_dispersion=dispersion,
        loans=market.loans,
        loan_rate=market.loan_rate,
        nominal_rate=economy.nominal_rate,
    )
    require_positive(market.expected_inflation, market.expected_consumption)
    market.deposit_rate = economy.nominal_rate / market.expected_inflation
    # The paper assumes that bank equity, where there is any, must match the return on capital.
    has_equity = economy.calibration.has_bank_equity
    market.equity_return = market.expected_capital_return if has_equity else market.deposit_rate
