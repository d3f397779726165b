"""What a capital rule demands. Pure formulas and strategies, useful without the simulator."""

from regulation.conditions import Conditions
from regulation.errors import InputError
from regulation.fixed import ByState, Flat, NoRequirement
from regulation.irb import InternalRatings
from regulation.names import parse_rule
from regulation.rule import Rule

__all__ = [
    "ByState",
    "Conditions",
    "Flat",
    "InputError",
    "InternalRatings",
    "NoRequirement",
    "Rule",
    "parse_rule",
]
