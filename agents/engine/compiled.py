"""The population engine: compiled methods, run over columns."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents.engine.answers import Respondents, answer_type, empty_sums
from agents.engine.blocks import ROWS_WORTH_A_THREAD, cut_into_blocks, share_out
from agents.engine.columns import columns_of, usual_values
from agents.engine.kernels import kernel
from agents.engine.rows import Layout

Columns = Mapping[str, NDArray[Any]]


class CompiledRows(Respondents):
    """Rows in groups of the given sizes. Group i borrows from row i of `bank_columns`, if any."""

    def __init__(
        self,
        model: Any,
        agent_class: type,
        columns: Columns,
        groups: NDArray[np.int64],
        bank_columns: Columns,
    ) -> None:
        self.agent_class, self._model = agent_class, model
        self._arrays, self._bank_arrays = tuple(columns.values()), tuple(bank_columns.values())
        numbers = model.parameters.numbers()
        self._parameters = np.array(list(numbers.values()), float)
        self._blocks = cut_into_blocks(groups)
        self._first_blocks = np.searchsorted(self._blocks[:, 2], np.arange(len(groups)))
        self._count = int(groups.sum())
        self._most_threads = self._count // ROWS_WORTH_A_THREAD
        self._layout = Layout(
            agent_class,
            _dtypes(columns),
            tuple(numbers),
            tuple(vars(model.market)),
            _dtypes(bank_columns),
        )
        self._kernels: dict[str, tuple[Callable[..., None], int]] = {}

    def __len__(self) -> int:
        return self._count

    def answers(self, method: str) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        if method not in self._kernels:
            width = len(empty_sums(answer_type(self.agent_class, method)))
            self._kernels[method] = kernel(self._layout, method), width
        (loop, width), model, blocks = self._kernels[method], self._model, self._blocks
        market = np.fromiter(vars(model.market).values(), float)
        seen = self._arrays, self._parameters, market, model.draws_key, self._bank_arrays
        totals = np.empty((len(blocks), width))
        threads = min(model.threads, self._most_threads)
        if threads > 1:
            share_out(lambda part: loop(*seen, blocks[part], totals[part]), len(blocks), threads)
        else:
            loop(*seen, blocks, totals)
        return totals, self._first_blocks


class AverageAgents(CompiledRows):
    """One average agent for each group, who answers for all its members.

    That is exact for a method that only reads, and is linear in the columns that it reads. A
    lone group's agent borrows from the first bank, which must then be like all the others.
    """

    def __init__(
        self, model: Any, agent_class: type, groups: NDArray[np.int64], bank_columns: Columns
    ) -> None:
        # A lone group is asked often while markets clear, and plain numbers are quicker.
        self._sizes = int(groups[0]) if len(groups) == 1 else groups
        usual = usual_values(agent_class)
        self._means = {
            name: np.full(len(groups), usual.get(name, np.nan)) for name in columns_of(agent_class)
        }
        super().__init__(model, agent_class, self._means, np.ones_like(groups), bank_columns)
        self._count = int(groups.sum())

    def hold(self, totals: Mapping[str, Any]) -> None:
        """Take each group's totals of the columns that will be read."""
        for name, total in totals.items():
            self._means[name][:] = total / self._sizes

    def answers(self, method: str) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        each, firsts = super().answers(method)
        np.multiply(each.T, self._sizes, out=each.T)
        return each, firsts

    def _sums(self, method: str) -> list[float]:
        if isinstance(self._sizes, int):
            return [each * self._sizes for each in super().answers(method)[0][0].tolist()]
        return super()._sums(method)


def _dtypes(columns: Columns) -> tuple[tuple[str, str], ...]:
    return tuple((name, column.dtype.name) for name, column in columns.items())
