"""Models with known closed forms."""

import numpy as np
import pytest

from abm.solvers import System, steady_state


class Growth:
    """Brock and Mirman: with log utility and full depreciation, a fixed share is saved."""

    share, discount = 0.36, 0.96

    def __init__(self, persistence=0.9):
        self.system = System(("capital", "consumption"), {"productivity": persistence}, self.laws)
        self.steady = steady_state(self.system, {"capital": 0.3, "consumption": 0.5})

    def output(self, past, now):
        return np.exp(now.productivity) * past.capital**self.share

    def laws(self, past, now, ahead):
        gross_return = self.share * self.output(now, ahead) / now.capital
        return {
            "goods": (now.consumption + now.capital) / self.output(past, now) - 1,
            "saving": self.discount * gross_return * now.consumption / ahead.consumption - 1,
        }

    def exact_capital(self, productivity, start=None):
        capital = [start or (self.share * self.discount) ** (1 / (1 - self.share))]
        for level in np.exp(productivity[1:]):
            capital.append(self.share * self.discount * level * capital[-1] ** self.share)
        return np.array(capital)


@pytest.fixture
def make_growth():
    return Growth


@pytest.fixture
def growth():
    return Growth()


@pytest.fixture
def asset():
    """A price that is the present value, at 0.9 a period, of a dividend of 1 plus its driver."""

    def laws(past, now, ahead):
        return {"pricing": now.price - 1 - now.dividend - 0.9 * ahead.price}

    return System(("price",), {"dividend": 0.5}, laws)


@pytest.fixture
def fold():
    """level = sqrt(1 - strain), which has no solution beyond a strain of 1."""
    return System(
        ("level",), {"strain": 0.0}, lambda _, now, __: {"balance": now.level**2 + now.strain - 1}
    )
