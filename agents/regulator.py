"""The regulator: the one role that deals with the rule."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from agents.engine.columns import mean
from agents.roles import Agent, checked
from agents.supervision import background_of
from regulation.conditions import Conditions, Values, amended
from regulation.rule import Memory, Rule, checked_ruling
from regulation.ruling import Constraint, Ruling


class Regulator(Agent):
    """Holds the rule and its memory, shows it what a supervisor sees, and enforces its answer."""

    role = "regulator"

    @property
    def rule(self) -> Rule:
        return self.model.rule

    def take_office(self, normal: Conditions) -> None:
        """Start as if normal times had lasted for ever."""
        self._recent: deque[tuple[Conditions, Rule, Memory, Ruling]] = deque(maxlen=2)
        self.background = background_of(normal)
        self.memory = self.rule.start(self.briefed(normal))
        self.books_memory: Memory = None

    def open_files(self, books: Conditions) -> None:
        """Start a memory of each bank's own book, beside that of the typical one."""
        self.books_memory = self.rule.start(books)

    def memory_of(self, conditions: Conditions) -> Memory:
        return self.books_memory if self._are_books(conditions) else self.memory

    def briefed(self, conditions: Conditions) -> Conditions:
        """The conditions with the background filled in."""
        if conditions.long_run_default_probability is not None:
            return conditions
        return amended(conditions, self.background)

    def ruling(self, conditions: Conditions) -> Ruling:
        """The rule's answer. Rules are pure, so the same sight gets the same one again."""
        memory = self.memory_of(conditions)
        for seen, rule, remembered, ruling in self._recent:
            if seen is conditions and rule is self.rule and remembered is memory:
                return ruling
        ruling = checked_ruling(self.rule, self.briefed(conditions), memory)
        if conditions.long_run_default_probability is not None:  # the background may change
            self._recent.append((conditions, self.rule, memory, ruling))
        return ruling

    def requirement(self, conditions: Conditions) -> Values:
        """The capital ratio demanded, buffers included, of all banks or of each."""
        return self.ruling(conditions).total

    def demand(self, conditions: Conditions) -> Values:
        """`requirement`, as the economy asks for it: checked even if a subclass changed it."""
        return checked(self, "requirement", self.requirement(conditions))

    def announced(self, conditions: Conditions) -> NDArray[np.float64]:
        """Changes from today's requirement that are already decided, by coming period.

        Row 0 is the economy at rest, so it has had no news.
        """
        if self.model.period < 1:
            return np.empty(0)
        return self.rule.announced(self.briefed(conditions), self.memory_of(conditions))

    def explain(self, conditions: Conditions) -> dict[str, float]:
        """Tell each bank what set its minimum, and give the ruling's parts as series.

        A plain ratio has no parts.
        """
        if type(self.rule).assess is Rule.assess:
            return {}
        ruling, banks = self.ruling(conditions), self.model.banks
        banks.constraint = ruling.constraint
        # NumPy is slow to compare an array with an enum.
        return {
            "minimum": mean(ruling.minimum),
            "buffer": mean(ruling.buffer),
            "countercyclical_rate": mean(ruling.countercyclical),
            "output_floor_binds": mean(ruling.constraint == Constraint.OUTPUT_FLOOR.value),
            "leverage_ratio_binds": mean(ruling.constraint == Constraint.LEVERAGE_RATIO.value),
        }

    def review(self, conditions: Conditions) -> None:
        """Let the rule remember the period that has ended."""
        if self.rule.has_memory:
            memory = self.rule.remember(self.briefed(conditions), self.memory_of(conditions))
            setattr(self, "books_memory" if self._are_books(conditions) else "memory", memory)

    def _are_books(self, conditions: Conditions) -> bool:
        return self.books_memory is not None and isinstance(conditions.exposure, np.ndarray)
