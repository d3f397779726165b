"""Where the agents start, and where each quarter's search for prices starts."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from abm.benchmarks.outside_equity.banking import divertible
from abm.solvers import Period
from agents.outside_equity.parameters import OutsideEquityParameters

if TYPE_CHECKING:
    from abm.economies.outside_equity.model import OutsideEquityEconomy


def stationary_sizes(count: int, survival: float, growth: float) -> NDArray[np.float64]:
    """Sizes of mean 1, largest first. Age is geometric, and a bank grows by `growth` a quarter.

    Ages are evenly spaced quantiles, since a random sample of so fat a tail can be one giant.
    """
    ages = np.floor(np.log((np.arange(count) + 0.5) / count) / np.log(survival))
    sizes = growth**ages
    return sizes / sizes.mean()


def endow(economy: "OutsideEquityEconomy") -> None:
    given, normal, market = economy.parameters, economy.normal, economy.market
    banks, households = economy.banks, economy.households
    owed = normal.equity_payoff * normal.outside_shares + normal.deposits_due
    growth = (normal.asset_payoff * normal.capital - owed) / normal.bank_net_worth
    sizes = stationary_sizes(len(banks), given.banker_survival, growth)
    banks.claims, banks.shares = sizes * normal.capital, sizes * normal.outside_shares
    banks.deposits_due = sizes * normal.deposits_due
    banks.deposits = banks.deposits_due / normal.deposit_return
    banks.loans = normal.capital_price * banks.claims
    banks.equity = banks.loans - banks.deposits
    banks.borrowers = economy.entrepreneurs.book_sizes
    economy.finance_firms()
    households.consumption, households.shares = normal.consumption, normal.outside_shares
    households.deposits_due = normal.deposits_due

    vars(market).update(implied_prices(given, normal), requirement=normal.legal_minimum)


def implied_prices(given: OutsideEquityParameters, state: Period) -> dict[str, float]:
    """Where to begin the search for prices, if the economy is thought to be in this state."""
    leverage = state.capital_price * state.capital / state.bank_net_worth
    return {
        "wage": (1 - given.capital_share) * state.output / state.hours,
        "capital_price": state.capital_price,
        "equity_price": state.equity_price,
        "deposit_return": state.deposit_return,
        "investment": state.investment,
        "trust": leverage * float(divertible(given, state.outside_ratio)),
    }
