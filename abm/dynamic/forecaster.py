"""Putting an expectations object to use, period by period."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from abm.dynamic.expectations import Expectations, RationalExpectations, ShiftedExpectations
from abm.dynamic.reading import Reading
from regulation.conditions import Conditions

FORECAST = "expected_"
"""The prefix of the market's fields that hold forecasts of the benchmark's variables."""


class Forecaster:
    """Keeps the state that agents know, and posts their forecasts on the market."""

    def __init__(self, market: Any, reading: Reading, rational: RationalExpectations) -> None:
        self._market, self._reading, self._rational = market, reading, rational
        self.expectations: Expectations = (
            rational if reading.exact else ShiftedExpectations(rational)
        )
        self._places = {name: place for place, name in enumerate(rational.names)}
        self._forecast_places = {
            field: self._places[field.removeprefix(FORECAST)]
            for field in vars(market)
            if field.startswith(FORECAST)
        }
        self._state, self._ahead = rational.rules.steady.copy(), rational.rules.steady
        self._last_forecasts: dict[str, float] = {}

    def learn(self, values: Mapping[str, float]) -> None:
        """Take in this period's values of some of the benchmark's drivers or states."""
        for name, value in values.items():
            self._state[self._places[name]] = value

    def hear(self, regulator: Any, conditions: Conditions) -> None:
        """Take in how far the rule stands from the smooth one, and what has been announced.

        The gap that would remain in normal times is taken to last. The rest is owed to the
        conditions of the day; expecting that to last too would feed on itself.
        """
        if isinstance(self.expectations, ShiftedExpectations):
            normal = replace(regulator.briefed(self._reading.benchmark.supervised), recession=False)
            lasting, current = (
                float(regulator.ruling(each).total - self._reading.smooth.requirement(each))
                for each in (normal, regulator.briefed(conditions))
            )
            self.expectations.hear(lasting, current - lasting, regulator.announced(normal))

    def likely(self, period: int) -> dict[str, float]:
        """The benchmark's variables as this period's news suggests, before any market clears."""
        likely = self._rational.revised(period, self._ahead, self._state)
        return dict(zip(self._places, likely.tolist(), strict=True))

    def post(self, period: int) -> None:
        self._ahead = self.expectations.forecast(period, self._state)
        ahead = self._ahead.tolist()
        for field, place in self._forecast_places.items():
            setattr(self._market, field, ahead[place])

    def errors(self, outcomes: Mapping[str, float]) -> dict[str, float]:
        """At a period's end, how its outcomes differ from their forecasts, over normal levels."""
        normal = self._reading.benchmark.steady
        errors = {
            name: (outcomes[name] - forecast) / (abs(normal[name]) or 1.0)
            for name, forecast in self._last_forecasts.items()
        }
        self._last_forecasts = {
            field.removeprefix(FORECAST): getattr(self._market, field)
            for field in self._forecast_places
        }
        return errors
