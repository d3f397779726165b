"""The protocol that every capital rule follows."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from regulation.conditions import Conditions, Values
from regulation.errors import InputError
from regulation.settings import Settings, as_text


class Rule(Settings):
    """A capital rule: a small immutable object whose fields are its settings.

    A subclass declares its settings as annotated fields and defines `requirement`.
    """

    name: ClassVar[str] = ""
    """What the command line calls the rule. A rule without one goes by its class."""

    @abstractmethod
    def requirement(self, conditions: Conditions) -> Values:
        """Equity demanded per unit of exposure: one ratio for all banks, or one for each."""

    def __str__(self) -> str:
        """The rule as `--rule` spells it, with every setting."""
        # A subclass must not pass for the rule whose name it inherits.
        name = vars(type(self)).get("name") or type(self).__name__
        settings = ",".join(f"{key}={as_text(value)}" for key, value in self)
        return f"{name}:{settings}" if settings else name


def checked_requirement(rule: Rule, conditions: Conditions) -> Values:
    """The rule's answer, refused unless it is a ratio that a bank could hold."""
    ratio = rule.requirement(conditions)
    lowest, highest = (ratio, ratio) if isinstance(ratio, float) else (np.min(ratio), np.max(ratio))
    if not 0.0 <= lowest <= highest <= 1.0:
        worst = highest if lowest >= 0.0 else lowest
        raise InputError(f"Rule {rule} demands a capital ratio of {worst:g}, outside 0 to 1.")
    return ratio
