import numpy as np
import pytest
from pytest import approx

import abm
from agents.credit_lines import Bank, DepositInsurer, Entrepreneur, Household, Regulator

SMALL = {"entrepreneurs": 400, "banks": 20, "households": 2, "periods": 12, "rule": "basel1"}


def run(**settings):
    return abm.run("credit-lines", **SMALL | settings)


class TightLines(Bank):
    def choose_cutoff(self, funding_cost):
        return 0.9 * super().choose_cutoff(funding_cost)


class Timid(Entrepreneur):
    def choose_investment(self):
        return 0.95 * super().choose_investment()


class Ascetic(Household):
    def choose_consumption(self):
        return 0.99 * super().choose_consumption()


class Stingy(DepositInsurer):
    def cover(self, shortfalls):
        return shortfalls / 2


class Strict(Regulator):
    def requirement(self, conditions):
        return super().requirement(conditions) + 0.04


@pytest.mark.parametrize(
    ("subclass", "series", "direction"),
    [
        (TightLines, "default_rate", 1),
        (Timid, "investment", -1),
        (Ascetic, "consumed_share", -1),
        (Stingy, "insurer_payout", -1),
        (Strict, "bank_equity", 1),
    ],
)
def test_no_role_is_decoration(subclass, series, direction):
    before, after = (run(agents=each).summary for each in ([], [subclass]))
    assert direction * (after[series] / before[series] - 1) > 0.001


@pytest.mark.parametrize("subclass", [TightLines, Timid, Ascetic])
def test_a_changed_agent_moves_prices_and_fails_verification(subclass):
    result = abm.verify("credit-lines", agents=[subclass])
    assert not result.ok
    assert run(agents=[subclass]).series["capital_price"][1] != approx(
        run().series["capital_price"][1], rel=1e-4
    )


def test_small_banks_fail_and_a_higher_requirement_makes_that_rarer():
    rules = ["flat:ratio=0.08", "flat:ratio=0.12"]
    sizes = {"entrepreneurs": 20_000, "banks": 1000, "periods": 40}
    low, high = (
        each.summary for each in abm.compare("credit-lines", rules=rules, **sizes).runs.values()
    )
    assert low["bank_failure_rate"] == approx(0.04, abs=0.015)
    assert 0 < high["bank_failure_rate"] < low["bank_failure_rate"] / 2
    assert 0 < high["insurer_payout"] < low["insurer_payout"]


def test_agents_reach_the_nonlinear_trough():
    table = abm.responses(
        "credit-lines",
        rule="basel1",
        parameters={"equity_cost_elasticity": 0},
        shocks="productivity=-0.007",
        periods=4,
        replications=2,
    ).table
    trough = table.loc["basel1", "investment", 3]
    assert 100 * np.log1p(trough["simulated"] / trough["unshocked"]) == approx(-3.471, abs=0.01)


def test_an_announced_shock_moves_agents_before_it_lands_and_a_surprise_does_not():
    def early_move(announced):
        shock = abm.Shock(name="extra_requirement", size=0.04, start=4, announced=announced)
        return (
            (run(shocks=shock).series - run(shocks="productivity=0").series)["investment"][1:4]
            .abs()
            .max()
        )

    assert early_move(announced=False) < 1e-10 < 1e-5 < early_move(announced=True)


def test_basel2_makes_output_more_volatile_by_the_papers_ratio():
    runs = abm.compare(
        "credit-lines", rules=["none", "basel2"], entrepreneurs=20_000, periods=200
    ).runs
    none, basel2 = (each.moments.loc["output", "volatility"] for each in runs.values())
    assert basel2 / none == approx(1.043, abs=0.01)  # Table 5


def test_the_books_close_when_projects_can_also_fail():
    result = run(
        parameters={"success_probability": 0.9}, entrepreneurs=50_000, shocks="productivity=0"
    )
    assert result.summary["output"] == approx(0.910307, rel=0.002)
