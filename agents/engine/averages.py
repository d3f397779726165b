"""Average agents, who answer for many at no cost per agent.

That is exact for a method that only reads, and is linear in the columns that it reads.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents.engine.answers import shaper
from agents.engine.columns import columns_of, usual_values
from agents.engine.compiled import Columns, CompiledRows


class AverageAgents(CompiledRows):
    """One for each group."""

    def __init__(
        self, model: Any, agent_class: type, groups: NDArray[np.int64], bank_columns: Columns
    ) -> None:
        self._sizes = groups.astype(float)
        self._weights = self._sizes[:, None]
        usual = usual_values(agent_class)
        self._means = {
            name: np.full(len(groups), usual.get(name, np.nan)) for name in columns_of(agent_class)
        }
        super().__init__(model, agent_class, self._means, np.ones_like(groups), bank_columns)
        self._count = int(groups.sum())

    def hold(self, totals: Mapping[str, Any]) -> None:
        """Take each group's totals of the columns that will be read."""
        for name, total in totals.items():
            np.divide(total, self._sizes, self._means[name])

    def answers(self, method: str) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        self.run(method)
        return self._loops[method].totals * self._weights, self._first_blocks


class AverageAgent(AverageAgents):
    """One for everyone. It borrows from the first bank, which must be like all the others.

    It is asked at every trial price, so it keeps to plain numbers, which are quicker than arrays.
    """

    def hold(self, totals: Mapping[str, Any]) -> None:
        for name, total in totals.items():
            self._means[name][0] = total / self._count

    def sums(self, method: str) -> Sequence[float]:
        count = self._count
        return [each * count for each in self.run(method)]

    def mean(self, method: str) -> Any:
        return shaper(self.agent_class, method)(self.run(method))

    each = mean
