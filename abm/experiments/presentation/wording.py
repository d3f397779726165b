"""The lines above and below the tables of a report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from regulation.settings import as_text

if TYPE_CHECKING:
    from abm.experiments.outcomes import Outcome


def lead_lines(outcomes: Mapping[str, Outcome]) -> list[str]:
    """What was run, and what each rule's name resolved to."""
    first = next(iter(outcomes.values()))
    sizes = first.setup.sizes
    rules = {text: str(each.setup.rule) for text, each in outcomes.items()}
    left = first.setup.parameters.departures().items()
    departures = ", ".join(f"{name} = {as_text(value)}" for name, value in left)
    own = ", ".join(each.__name__ for each in first.setup.agents)
    return [
        f"{sizes.entrepreneurs:,} entrepreneurs, {sizes.banks:,} banks and "
        f"{sizes.households:,} households, over {span_of(first)}.",
        *(f"{text} = {breakable(rule)}" for text, rule in rules.items() if text != rule),
        *[f"Departures from the defaults: {departures}."] * bool(departures),
        *[f"Agents include {own}. The benchmark and the paper describe stock agents."] * bool(own),
    ]


def breakable(rule: str) -> str:
    """A space after each comma lets a long rule wrap. It still names the same rule."""
    return rule.replace(", ", ",").replace(",", ", ")


def span_of(outcome: Outcome) -> str:
    setup = outcome.setup
    shocks = ", ".join(map(str, setup.shocks)) or "random"
    return f"{setup.periods:,} {outcome.definition.period}s; seed {setup.seed}; shocks: {shocks}"


def merged_notes(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """Each note once, naming its rules unless it holds for all."""
    rules: dict[str, list[str]] = {}
    for text, own in notes.items():
        for note in own:
            rules.setdefault(note, []).append(text)
    return [
        note if len(texts) == len(notes) else f"Under {', '.join(texts)}: {note}"
        for note, texts in rules.items()
    ]
