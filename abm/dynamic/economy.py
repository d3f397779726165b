"""The Mesa model of an economy in which agents forecast and markets clear."""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

from abm.benchmarks.dynamic import require_ratio
from abm.dynamic.drivers import course
from abm.dynamic.dynamics import Dynamics
from abm.dynamic.expectations import Expectations
from abm.economy import Economy, Given, Setup
from abm.markets.clearing import Auctioneer
from agents.roles import Agent
from regulation.conditions import Conditions

FORECAST = "expected_"
"""The prefix of the market's fields that hold forecasts of the benchmark's variables."""


class DynamicEconomy(Economy[Given]):
    """It starts at the benchmark's steady state, and row 0 is a first period lived there.

    A subclass defines `endow`, `excess_demands` and `outcomes`. Its `step` begins with
    `hear_news` and includes `clear_markets`. `prices` are the market's fields that clear it;
    those named like a variable of the benchmark start at its steady value.
    """

    def __init__(
        self,
        setup: Setup[Given],
        cast: Sequence[type[Agent]],
        market: Any,
        dynamics: Dynamics[Given],
        prices: Sequence[str],
    ) -> None:
        benchmark = dynamics.solved(setup)
        self._rational = dynamics.expectations(setup)
        self.expectations: Expectations = self._rational
        super().__init__(setup, cast, market)
        self.normal = SimpleNamespace(**{**benchmark.summary(), **benchmark.steady})
        """The steady state: the benchmark's variables, and its series."""
        self._course = course(dynamics.drivers(setup.parameters), setup.shocks, setup.seed)
        self._places = {name: place for place, name in enumerate(self.expectations.names)}
        self._forecasts = [
            (field, self._places[field.removeprefix(FORECAST)])
            for field in vars(market)
            if field.startswith(FORECAST)
        ]
        self._state = benchmark.system.vector(benchmark.steady)
        self._ahead = self._state.copy()
        self._auctioneer = Auctioneer(market, prices, self.excess_demands)
        vars(market).update({n: v for n, v in vars(self.normal).items() if n in prices})
        self.endow()
        self._normal_prices = {name: getattr(market, name) for name in prices}
        self._phases()

    def endow(self) -> None:
        """Give the agents the stocks that they would hold in the steady state."""
        raise NotImplementedError

    def excess_demands(self) -> Mapping[str, float]:
        """Ask the agents for their plans at the market's prices: one residual for each price."""
        raise NotImplementedError

    def outcomes(self) -> Mapping[str, float]:
        """This period's value of each variable that agents forecast."""
        raise NotImplementedError

    def hear_news(self) -> None:
        """Move the drivers. `self.drivers` then holds their displacements."""
        moved = next(self._course)
        self.drivers = SimpleNamespace(**moved)
        for name, value in moved.items():
            self._state[self._places[name]] = value

    def forecast(self, **planned: float) -> None:
        """Fill the market's forecasts, given each of the benchmark's states as plans imply it."""
        for name, value in planned.items():
            self._state[self._places[name]] = value
        self._ahead = self.expectations.forecast(self.period, self._state)
        ahead = self._ahead.tolist()
        for field, place in self._forecasts:
            setattr(self.market, field, ahead[place])

    def required_ratio(self, conditions: Conditions) -> float:
        """The regulator's demand, with any extra requirement."""
        ratio = float(self.regulator.demand(conditions)) + self.drivers.extra_requirement
        if not 0.0 <= ratio <= 1.0:
            require_ratio(ratio)
        return ratio

    def first_call(self, likely: Mapping[str, float]) -> Mapping[str, float]:
        """Where the search for prices begins, given the benchmark's variables as news suggests."""
        return {name: likely[name] for name in self._normal_prices if name in likely}

    def clear_markets(self) -> None:
        """If the first call leads nowhere, try last period's prices, and then normal ones."""
        last = {name: getattr(self.market, name) for name in self._normal_prices}
        likely = self._rational.revised(self.period, self._ahead, self._state).tolist()
        vars(self.market).update(self.first_call(dict(zip(self._places, likely, strict=True))))
        self._auctioneer.clear(self.period, [last, self._normal_prices])
