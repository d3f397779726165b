"""The three accords, for Tier 1 equity."""

from collections.abc import Callable

from agents.system.parameters import SystemParameters
from regulation.basel.basel3 import Basel3
from regulation.irb import InternalRatings
from regulation.rule import Rule
from regulation.weights import Buckets


def presets(given: SystemParameters) -> dict[str, Callable[[], Rule]]:
    maturity = supervised_maturity(given)
    return {
        "basel1": lambda: Buckets(ratio=0.04),
        "basel2": lambda: InternalRatings(share=0.5, pd_floor=0.0003, maturity=maturity),
        "basel3": lambda: Basel3(maturity=maturity),
    }


def supervised_maturity(given: SystemParameters) -> float:
    """The IRB formula counts one to five years."""
    return min(max(given.maturity, 1.0), 5.0)
