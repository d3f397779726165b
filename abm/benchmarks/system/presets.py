"""The three accords, for Tier 1 equity."""

from collections.abc import Callable, Mapping
from functools import partial

from agents.system.parameters import SystemParameters
from regulation.basel.basel3 import Basel3
from regulation.irb import InternalRatings
from regulation.rule import Rule
from regulation.weights import Buckets


def presets(given: SystemParameters) -> Mapping[str, Callable[[], Rule]]:
    maturity = supervised_maturity(given)
    return {
        "basel1": partial(Buckets, ratio=0.04),
        "basel2": partial(InternalRatings, share=0.5, pd_floor=0.0003, maturity=maturity),
        "basel3": partial(Basel3, maturity=maturity),
    }


def supervised_maturity(given: SystemParameters) -> float:
    """The IRB formula counts one to five years."""
    return min(max(given.maturity, 1.0), 5.0)
