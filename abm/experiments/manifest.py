"""The record of what was run, which is enough to run it again."""

from collections.abc import Mapping
from typing import Any

from abm.economy import ROLES, Setup
from abm.scenario_files import SCENARIO_VERSION
from regulation.combinators.base import rules_within
from regulation.names import RULES


def manifest_of(command: str, economy: str, setups: Mapping[str, Setup[Any]]) -> dict[str, Any]:
    """Its `scenario` is a scenario file with every default written out."""
    first = next(iter(setups.values()))
    used = (type(rule) for setup in setups.values() for rule in rules_within(setup.rule))
    own_rules = [each for each in dict.fromkeys(used) if each not in RULES.values()]
    return {
        "command": command,
        "scenario": {
            "version": SCENARIO_VERSION,
            "economy": economy,
            "rules": list(setups),
            "parameters": dict(first.parameters),
            "shocks": [shock.model_dump(exclude_none=True) for shock in first.shocks],
            **first.sizes._asdict(),
            "periods": first.periods,
            "seed": first.seed,
            "expectations": first.expectations,
            "engine": {role: first.engines.get(role, "population") for role in ROLES},
            "bank_panel": first.bank_panel,
            **first.files.keys,
        },
        "resolved_rules": {text: str(setup.rule) for text, setup in setups.items()},
        "own_classes": [
            f"{each.__module__}.{each.__qualname__}" for each in (*first.agents, *own_rules)
        ]
        + ["networkx.Graph"] * (first.network is not None),
    }
