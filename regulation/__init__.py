"""What a capital rule demands. Pure formulas and strategies, useful without the simulator."""

from regulation.conditions import Conditions
from regulation.errors import InputError
from regulation.fixed import ByState, Flat, NoRequirement
from regulation.irb import InternalRatings
from regulation.names import parse_rule
from regulation.responsive import (
    CreditGrowth,
    CreditToGdp,
    Cyclical,
    LeverageWeighted,
    SpreadLinked,
)
from regulation.rule import Rule

__all__ = [
    "ByState",
    "Conditions",
    "CreditGrowth",
    "CreditToGdp",
    "Cyclical",
    "Flat",
    "InputError",
    "InternalRatings",
    "LeverageWeighted",
    "NoRequirement",
    "Rule",
    "SpreadLinked",
    "parse_rule",
]
