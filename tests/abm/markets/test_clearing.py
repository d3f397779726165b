from types import SimpleNamespace

import pytest
from pytest import approx

import abm
from abm.markets.clearing import Auctioneer


def test_prices_clear_where_raising_them_on_excess_demand_would_diverge():
    market, calls = SimpleNamespace(price=1.2, wage=1.0, income=1.0), []

    def excess_demands():
        calls.append(market.price)
        return {"assets": market.price**4 - market.income * market.wage, "labour": 2 - market.wage}

    auctioneer = Auctioneer(market, ["price", "wage"], excess_demands)
    auctioneer.clear(1)
    assert market.price == approx(2**0.25, abs=1e-11)
    market.income, first_search = 1.001, len(calls)
    auctioneer.clear(2)
    assert market.price == calls[-1] == approx(2.002**0.25, abs=1e-11)
    assert len(calls) - first_search < first_search / 2


def test_a_market_that_cannot_clear_is_named():
    market = SimpleNamespace(price=1.0)
    auctioneer = Auctioneer(market, ["price"], lambda: {"bonds": market.price**2 + 1})
    with pytest.raises(abm.NoEquilibriumError, match=r"In period 7 .* 'bonds'"):
        auctioneer.clear(7)
