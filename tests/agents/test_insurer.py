"""Premiums, the fund, the coverage limit and the kinds of resolution."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import abm
from agents import credit_lines


def run(periods=40, **parameters):
    return abm.run(
        "credit-lines",
        rule="flat:ratio=0.04",
        entrepreneurs=4000,
        banks=40,
        households=1000,
        periods=periods,
        parameters={"sectors": 40, "sector_concentration": 0.02} | parameters,
    )


def test_a_flat_premium_is_its_yearly_rate_and_makes_loans_dearer():
    charged = run(insurance_premium="flat", premium_rate=0.02)
    assert charged.series["insurer_premiums"].tolist() == approx([0.02 / 4] * 41)
    assert charged.summary["loans"] < run().summary["loans"]


@pytest.mark.parametrize("resolution", ["payout", "bail-out"])
def test_fair_premiums_pay_for_the_failures(resolution):
    fair = run(400, insurance_premium="fair", default_cost=0.1, resolution=resolution).series[100:]
    premiums = fair["insurer_premiums"] * fair["loans"] * (1 - fair["capital_ratio"])
    # About 1,500 failures, and results that are only roughly normal.
    assert premiums.sum() == approx(fair["insurer_payout"].sum(), rel=0.2)


def test_a_fair_premium_in_relationship_is_the_benchmarks_expected_payout():
    settings = {"rule": "none", "shocks": "recession=1,duration=permanent"}
    model = abm.build("relationship", parameters={"insurance_premium": "fair"}, **settings)
    model.finish()
    bank = model.banks[model.new_banks.start]
    rates = norm.cdf(
        (norm.ppf(0.0362) + 0.174**0.5 * norm.ppf(np.linspace(0, 1, 200_001)[1:-1])) / 0.826**0.5
    )
    worth = bank.opening_capital + bank.first_rate - 0.03 - rates * (0.45 + bank.first_rate)
    expected = np.maximum(-worth, 0).mean() / (1 - bank.opening_capital)
    assert bank.premium == approx(expected, abs=0.6e-4)  # it is quoted in basis points
    assert bank.premium >= 3e-4


def test_risk_based_premiums_raise_the_same_sum_from_riskier_banks():
    parameters = {"insurance_premium": "risk-based", "bank_sizes": "pareto"}
    model = abm.build(
        "credit-lines", entrepreneurs=4000, banks=40, periods=50, parameters=parameters
    )
    series = model.finish()
    assert model.banks.premium[-10:].mean() > 2 * model.banks.premium[0]  # small books are risky
    assert series["insurer_premiums"].mean() == approx(0.001 / 4, rel=0.02)


def test_the_fund_pays_first_and_premiums_stop_when_it_is_full():
    parameters = {"insurance_premium": "flat", "premium_rate": 0.01, "fund_target": 0.004}
    series = run(200, **parameters).series
    assert series["insurer_fund"].between(0, 0.006).all()
    assert (series["insurer_fund"][series["fiscal_backstop"] > 0] == 0).all()
    full = series["insurer_fund"].shift() >= 0.004
    assert 0 < full.sum() < 200
    assert (series["insurer_premiums"][1:] == 0).equals(full[1:])


def test_without_a_backstop_depositors_lose_what_taxpayers_would_have_paid():
    backed, alone = (run(fund_target=0.002, backstop=each).series for each in (True, False))
    assert backed["fiscal_backstop"].sum() > 0 == backed["uninsured_losses"].sum()
    assert alone["uninsured_losses"].tolist() == approx(backed["fiscal_backstop"].tolist())


def test_the_coverage_limit_leaves_the_rich_uninsured():
    limited = run(wealth_spread=1.0, coverage_limit=2.0).failures
    score = np.log(2.0) + 0.5
    below_limit = norm.cdf(score - 1.0) + 2.0 * norm.sf(score)  # of a log-normal of mean 1
    assert (limited["insurer_cost"] / limited["shortfall"]).tolist() == approx(
        [below_limit] * len(limited), rel=0.005
    )


def test_a_sale_saves_costs_and_a_bail_out_stops_contagion():
    network = {"interbank_network": "complete", "interbank_share": 0.5, "default_cost": 0.3}
    payout, sale, bail_out = (
        run(resolution=each, **network).failures for each in ("payout", "sale", "bail-out")
    )
    assert "contagion" in set(payout["cause"])
    assert sale[["period", "bank"]].equals(payout[["period", "bank"]])
    sold = sale["resolution"] == "sale"
    assert sold.any()
    assert sale["default_cost"][sold].tolist() == approx(list(payout["default_cost"][sold] / 2))
    assert not sale[sold].duplicated(["period", "buyer"]).any()
    assert set(bail_out["cause"]) == {"own losses"}
    assert bail_out[["default_cost", "losses_caused"]].sum().tolist() == [0, 0]


def test_a_failed_bank_cannot_be_a_buyer():
    class Careless(credit_lines.DepositInsurer):
        def find_buyers(self, banks):
            return np.arange(len(banks))

    with pytest.raises(abm.InputError, match="not sound"):
        abm.run("credit-lines", rule="none", parameters={"resolution": "sale"}, agents=[Careless])
