import numpy as np
from pytest import approx

import abm

SMALL = {"entrepreneurs": 400, "banks": 20, "households": 2, "periods": 12, "rule": "basel1"}


def run(**settings):
    return abm.run("credit-lines", **SMALL | settings)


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
        moves = run(shocks=shock).series - run(shocks="productivity=0").series
        return moves["investment"][1:4].abs().max()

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
