"""The benchmark's results under the names that the agents' results have."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from abm.benchmarks.relationship.cycle import CALM, Year
from abm.benchmarks.relationship.equilibrium import NEGLIGIBLE, STATES, Equilibrium
from abm.benchmarks.relationship.welfare import expected_generation


def long_run(solved: Equilibrium) -> dict[str, float]:
    """Means over infinitely many years, by state and overall."""
    given, life = solved.parameters, expected_generation(solved)
    shares, first, second = life.state_shares, life.first, life.second
    required, capital = np.array(solved.requirements), np.array(solved.capital)
    loans = shares + life.second_loans
    lenders = (shares * (1 - first.failure)) @ solved.transitions
    by_state = {
        "loan_rate": first.loan_rate,
        "requirement": required,
        "capital": capital,
        "buffer": capital - required,
        "first_year_failure": first.failure,
        "second_year_failure": second.failure,
    }
    means = {
        "recession": shares[1],
        "after_recession": shares[1],
        "common_factor": 0.0,
        "output": loans @ _project_return(solved, 1 - first.success),
        "loans": loans.sum(),
        "requirement": shares @ required,
        "capital_ratio": _mean_capital_ratio(solved),
        "opening_capital": shares @ capital,
        "loan_rate": shares @ first.loan_rate,
        "default_rate": shares @ (1 - first.success),
        "credit_rationing": 1 - life.second_loans.sum(),
        "first_year_failure_rate": shares @ first.failure,
        "second_year_lenders": lenders.sum(),
        "second_year_failures": lenders @ second.failure,
        "bank_failure_rate": shares @ (first.failure + second.failure) / 2,
        "insurer_payout": shares @ first.shortfall + life.second_loans @ second.shortfall,
        "first_year_welfare": shares @ first.welfare(given),
        "welfare": life.welfare(given),
        "second_year_failure_rate": shares @ second.failure,
    }
    for name, values in by_state.items():
        means |= {f"{name}_{state}": value for state, value in zip(STATES, values, strict=True)}
    for before, now in product((0, 1), repeat=2):
        means[f"rationing_{STATES[before]}_{STATES[now]}"] = life.rationing[before, now]
    return {name: float(value) for name, value in means.items()}


def limit_series(solved: Equilibrium, years: Sequence[Year]) -> pd.DataFrame:
    """What a continuum of borrowers would go through in these years, after a calm row 0."""
    given = solved.parameters
    recession, factor = np.array([CALM, CALM, *years], float).T
    state = recession.astype(int)
    defaults = np.choose(state, [rates.at(factor) for rates in solved.default_rates])
    required, capital, rate = (
        np.array(each)[state] for each in (solved.requirements, solved.capital, solved.loan_rates)
    )
    first_worth = _net_worth(solved, capital - given.setup_cost, rate, defaults)
    second_worth = _net_worth(solved, required, given.success_return, defaults)
    renewed = _renewed(np.roll(first_worth, 1), required)
    first_fails, second_fails = first_worth < 0, (second_worth < 0) & (renewed > 0)
    first_shortfall, second_shortfall = np.maximum(-first_worth, 0), np.maximum(-second_worth, 0)
    first_welfare = (
        (1 - defaults) * (given.success_return + given.private_return - rate)
        - first_shortfall
        - given.failure_cost * first_fails
    )
    second_welfare = (
        (1 - defaults) * given.private_return - second_shortfall - given.failure_cost * second_fails
    )
    series = {
        "recession": recession,
        "after_recession": np.roll(recession, 1),
        "common_factor": factor,
        "output": (1 + renewed) * _project_return(solved, defaults),
        "loans": 1 + renewed,
        "requirement": required,
        "capital_ratio": (capital + renewed * required) / (1 + renewed),
        "opening_capital": capital,
        "loan_rate": rate,
        "default_rate": defaults,
        "credit_rationing": 1 - renewed,
        "first_year_failure_rate": first_fails,
        "second_year_lenders": renewed > 0,
        "second_year_failures": second_fails,
        "bank_failure_rate": (1.0 * first_fails + second_fails) / (1 + (renewed > 0)),
        "insurer_payout": first_shortfall + renewed * second_shortfall,
        "first_year_welfare": first_welfare,
        "welfare": first_welfare + renewed * second_welfare,
    }
    return pd.DataFrame(series, dtype=float).iloc[1:].reset_index(drop=True).rename_axis("period")


def _net_worth(solved: Equilibrium, capital: Any, rate: Any, defaults: Any) -> Any:
    return capital + rate - defaults * (solved.parameters.loss_given_default + rate)


def _renewed(net_worth: Any, required: Any) -> Any:
    return np.clip(net_worth / np.maximum(required, NEGLIGIBLE**2), 0.0, 1.0)


def _project_return(solved: Equilibrium, defaults: Any) -> Any:
    given = solved.parameters
    gain = given.success_return + given.private_return
    return 1 + gain - defaults * (gain + given.loss_given_default)


def _mean_capital_ratio(solved: Equilibrium) -> float:
    """A ratio of random amounts has no closed form, so this is a midpoint rule, good to 1e-6."""
    factors = ndtri((np.arange(20_000) + 0.5) / 20_000)
    mean = 0.0
    for before, now in product((0, 1), repeat=2):
        capital = solved.capital[before] - solved.parameters.setup_cost
        defaults = solved.default_rates[before].at(factors)
        required = solved.requirements[now]
        renewed = _renewed(
            _net_worth(solved, capital, solved.loan_rates[before], defaults), required
        )
        ratios = (solved.capital[now] + renewed * required) / (1 + renewed)
        mean += solved.state_shares[before] * solved.transitions[before, now] * ratios.mean()
    return mean
