"""Rules by name: the text NAME[:key=value,...] of the command line and scenario files."""

from collections.abc import Callable, Mapping

from regulation.errors import InputError, unknown_name
from regulation.fixed import ByState, Flat, NoRequirement
from regulation.irb import InternalRatings
from regulation.responsive import (
    CreditGrowth,
    CreditToGdp,
    Cyclical,
    LeverageWeighted,
    SpreadLinked,
)
from regulation.rule import Rule
from regulation.settings import parse_assignments

RULES: Mapping[str, type[Rule]] = {
    rule.name: rule
    for rule in (
        NoRequirement,
        Flat,
        ByState,
        InternalRatings,
        Cyclical,
        LeverageWeighted,
        CreditToGdp,
        CreditGrowth,
        SpreadLinked,
    )
}


def parse_rule(text: str, presets: Mapping[str, Callable[[], Rule]] | None = None) -> Rule:
    """The rule that a text such as "flat:ratio=0.04" names.

    `presets` adds names, or gives a generic name other defaults. Only the one named is built.
    """
    makers: dict[str, Callable[[], Rule]] = {**RULES, **(presets or {})}
    name, _, listed = (part.strip() for part in text.partition(":"))
    if name not in makers:
        raise unknown_name("rule", name, makers)
    settings = parse_assignments(listed.split(",") if listed else [], f"Rule {name}")
    rule = makers[name]()
    try:
        return rule.replace(**settings)
    except InputError as error:
        raise InputError(f"Rule {name}: {error}") from None
