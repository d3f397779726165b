from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from abm.solvers import (
    ShockTooLargeError,
    System,
    first_order,
    perfect_foresight,
    temporary_equilibria,
)
from regulation import InputError

ROWS = np.arange(201)
FADING = np.where(ROWS > 0, 0.9 ** (ROWS - 1.0), 0.0)


@pytest.mark.parametrize(
    "productivity",
    [-0.5 * FADING, 4 * FADING, 0.3 * (ROWS > 0), 0.3 * (ROWS > 5) - 0.1 * FADING],
    ids=["fading", "huge", "permanent", "both"],
)
def test_foreseen_growth_follows_the_closed_form(growth, productivity):
    paths = perfect_foresight(growth.system, growth.steady, {"productivity": productivity})
    assert paths["capital"] == approx(growth.exact_capital(productivity), rel=1e-9)


def test_a_unit_root_driver_leads_to_a_new_steady_state(make_growth):
    growth, productivity = make_growth(1.0), 0.3 * (ROWS > 0)
    paths = perfect_foresight(growth.system, growth.steady, {"productivity": productivity})
    assert paths["capital"] == approx(growth.exact_capital(productivity), rel=1e-9)


def test_a_poor_economy_catches_up(growth):
    calm = np.zeros(40)
    paths = perfect_foresight(
        growth.system, growth.steady, {"productivity": calm}, start={"capital": 0.01}
    )
    assert paths["capital"] == approx(growth.exact_capital(calm, start=0.01), rel=1e-9)


def test_news_moves_a_price_before_the_dividend(asset):
    dividend = np.array([0, 0, 0, 1.0, 0, 0])
    paths = perfect_foresight(asset, {"price": 10.0}, {"dividend": dividend})
    assert paths["price"] == approx([10, 10.81, 10.9, 11, 10, 10])


def test_a_slow_root_need_not_die_out_within_the_horizon():
    def laws(past, now, ahead):
        return {
            "stock": now.stock - 0.996 * past.stock - now.gift,
            "pricing": now.price - now.stock - 0.99 * ahead.price,
        }

    system = System(("stock", "price"), {"gift": 0.0}, laws)
    paths = perfect_foresight(system, {"stock": 0, "price": 0}, {"gift": 1.0 * (ROWS[:6] == 1)})
    assert paths["price"][1:] == approx(0.996 ** ROWS[:5] / (1 - 0.99 * 0.996))


def test_a_shock_beyond_a_fold_is_too_large(fold):
    drivers = {"strain": np.array([0, 0, 1.3, 0, 0])}
    message = r"too large for any equilibrium.* 7[67]% .*'balance' in period 2"
    with pytest.raises(ShockTooLargeError, match=message):
        perfect_foresight(fold, {"level": 1.0}, drivers)
    with pytest.raises(ShockTooLargeError, match=message):
        temporary_equilibria(fold, lambda _, now: np.array([1.0, 0.0]), {"level": 1.0}, drivers)


def test_exact_forecasts_give_the_exact_path(growth):
    def forecast(row, now):
        capital, _, productivity = now
        output = np.exp(0.9 * productivity) * capital**0.36
        return np.array([0.3456 * output, 0.6544 * output, 0.9 * productivity])

    productivity = np.append(0, np.random.default_rng(1).normal(0, 0.2, 20))
    drivers = {"productivity": productivity}
    paths = temporary_equilibria(growth.system, forecast, growth.steady, drivers)
    assert paths["capital"] == approx(growth.exact_capital(productivity), rel=1e-9)


def test_first_order_forecasts_err_by_the_square_of_the_shock(growth):
    rules = first_order(growth.system, growth.steady)

    def error(size):
        drivers = {"productivity": size * FADING[:10]}
        paths = temporary_equilibria(
            growth.system, lambda _, now: rules.forecast(now), growth.steady, drivers
        )
        return np.abs(paths["capital"] - growth.exact_capital(drivers["productivity"])).max()

    assert error(0.002) / error(0.001) == approx(4, rel=0.02)


def test_a_forecast_is_told_its_row(asset):
    paths = temporary_equilibria(
        asset, lambda row, _: np.array([row, 0.0]), {"price": 10.0}, {"dividend": np.zeros(4)}
    )
    assert paths["price"] == approx([10, 1.9, 2.8, 3.7])


def test_a_long_path_evaluates_the_conditions_far_less_than_once_a_period(growth):
    rules, calls = first_order(growth.system, growth.steady), []

    def counted(past, now, ahead):
        calls.append(now)
        return growth.laws(past, now, ahead)

    system = replace(growth.system, conditions=counted)
    drivers = {"productivity": np.append(0, np.random.default_rng(1).normal(0, 0.05, 1000))}
    paths = temporary_equilibria(system, lambda _, now: rules.forecast(now), growth.steady, drivers)
    assert len(calls) < 100
    rows = np.array(list(paths.values()))
    misses = system.residuals(rows[:, :-1], rows[:, 1:], rules.forecast(rows[:, 1:]))
    assert np.abs(misses).max() <= 1e-11


def test_a_trial_to_which_a_rule_objects_is_made_again_period_by_period():
    def laws(past, now, ahead):
        if np.min(past.level) < 0:
            raise InputError("No level below 0 is allowed.")
        return {"balance": now.level - 1 - now.push}

    # Forecasts fall by 0.6 a period, so a chain of them soon goes below 0.
    paths = temporary_equilibria(
        System(("level",), {"push": 0.0}, laws),
        lambda _, now: now - [0.6, 0.0],
        {"level": 1.0},
        {"push": 0.01 * ROWS[:12]},
    )
    assert paths["level"] == approx(1 + 0.01 * ROWS[:12])
