import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import abm
from abm.benchmarks.accelerator.contract import contract_at
from abm.benchmarks.accelerator.experiments import LITERAL_PROSE
from abm.economies.accelerator.model import DYNAMICS
from agents.accelerator import Entrepreneur
from agents.accelerator.entrepreneur import Repayment
from agents.errors import NoEquilibriumError
from regulation import Flat, InputError

SMALL = {"entrepreneurs": 200, "banks": 100, "households": 2, "periods": 3, "rule": "basel1"}
TIGHTENING = "policy_rate=0.000625"
ENGINES = ("population", "objects")


def run(**settings):
    return abm.run("accelerator", **SMALL | settings)


class Typical(Entrepreneur):
    """Stands for infinitely many, by meeting just what they would on average."""

    def repay(self):
        terms, stay = contract_at(self.market.cutoff, self.parameters), 0.9728
        assets = self.market.capital_payoff * self.capital
        equity = (1 - terms.lender_share) * assets
        self.net_worth = stay * equity + self.market.entrepreneur_wage
        seized, left = terms.seized_share * assets, (1 - stay) * equity
        return Repayment(terms.default_rate, assets - equity, seized, left, self.net_worth)


@pytest.mark.parametrize(
    "settings",
    [
        {"rule": "none", "shocks": TIGHTENING},
        {"rule": "basel2", "shocks": "extra_requirement=0.005,start=2,announced=true"},
        {"rule": "irb"},
        {"rule": "credit-to-gdp"},
        *(
            {"rule": "basel2", "shocks": TIGHTENING, "parameters": {name: False}}
            for name in LITERAL_PROSE
        ),
        {"parameters": {"capital_price_elasticity": 0, "wealth_pooling": 0.5}},
    ],
    ids=str,
)
def test_infinitely_many_entrepreneurs_are_the_benchmark(settings):
    parameters = {"luck_insurance": 0, **settings.get("parameters", {})}
    sizes = {"entrepreneurs": 2, "banks": 2, "parameters": parameters}
    result = run(agents=[Typical], **settings | sizes)
    # A bank without equity that just breaks even fails or not by rounding.
    names = result.series.columns.drop("bank_failure_rate")
    np.testing.assert_allclose(result.series[names], result.benchmark.series[names], atol=1e-7)


def test_capital_requirements_deepen_the_agents_fall_in_output():
    table = abm.responses("accelerator", shocks=TIGHTENING, periods=1, replications=2).table
    impact = table.xs(("output", 1), level=["series", "period"])
    falls = 100 * np.log1p(impact["simulated"] / impact["unshocked"])
    assert falls.tolist() == approx([-0.699, -1.264, -1.653], abs=0.015)  # a separate solution


def test_small_banks_fail_and_a_higher_requirement_makes_that_rarer():
    sizes = {"entrepreneurs": 10_000, "banks": 2_000, "periods": 10}
    low, high = (run(rule=Flat(ratio=ratio), **sizes).summary for ratio in (0.04, 0.08))
    assert 0 < high["bank_failure_rate"] < low["bank_failure_rate"]
    assert 0 < high["insurer_payout"] < low["insurer_payout"]


@pytest.mark.parametrize("changes", [{}, LITERAL_PROSE], ids=["default", "literal"])
@pytest.mark.parametrize("entrepreneurs", [1, 7])
def test_the_books_close_in_a_tiny_economy(entrepreneurs, changes):
    parameters = {"luck_insurance": 1, "wealth_pooling": 0.5, **changes}
    series = run(entrepreneurs=entrepreneurs, banks=1, parameters=parameters).series
    assert series["output"].to_numpy() == approx(0.745861, rel=0.02)


def test_without_pooling_fortunes_spread_and_the_engines_still_agree():
    settings = SMALL | {"parameters": {"wealth_pooling": 0}}
    compiled, objects = (abm.build("accelerator", engine=e, **settings) for e in ENGINES)
    np.testing.assert_allclose(compiled.finish(), objects.finish(), rtol=1e-9, atol=1e-9)
    fortunes = compiled.entrepreneurs.net_worth
    assert fortunes.std() > 0.8 * fortunes.mean()


def test_uninsured_luck_moves_net_worth_as_theory_says():
    settings = {"entrepreneurs": 10_000, "rule": "none", "parameters": {"luck_insurance": 0}}
    first = [
        abm.build("accelerator", seed=seed, **settings).market.mean_net_worth for seed in range(60)
    ]
    assert np.log(first).std() == approx(0.62 / 100, rel=0.3)  # three standard errors


def test_too_much_uninsured_luck_gets_a_clear_error():
    with pytest.raises(NoEquilibriumError, match="population too small"):
        run(rule="basel2", periods=25, parameters={"luck_insurance": 0})


def test_a_requirement_shocked_below_zero_is_refused():
    with pytest.raises(InputError, match="outside 0 to 1"):
        run(rule="none", shocks="extra_requirement=-0.01")


def test_outcomes_are_the_benchmarks_variables_that_agents_forecast():
    model = abm.build("accelerator", **SMALL)
    steady = DYNAMICS.reading(model.setup).benchmark.steady
    forecast = [
        n.removeprefix("expected_") for n in vars(model.market) if n.startswith("expected_")
    ]
    assert model.outcomes() == approx({name: steady[name] for name in forecast})


def test_a_25_basis_point_cut_under_basel2_exits_with_its_reason(tmp_path):
    command = ["-m", "scenarios", "run", "accelerator", "--shock", "policy_rate=-0.000625"]
    done = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert "too large for any equilibrium" in " ".join(done.stderr.split())
    assert "Traceback" not in done.stderr
