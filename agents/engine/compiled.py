"""The population engine: compiled methods, run over columns."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from struct import pack_into
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents.engine.answers import Respondents, answer_type, empty_sums, shaper
from agents.engine.blocks import ROWS_WORTH_A_THREAD, cut_into_blocks, share_out
from agents.engine.columns import columns_of, usual_values
from agents.engine.frame import Layout, new_frame
from agents.engine.kernels import kernel

Columns = Mapping[str, NDArray[Any]]


class CompiledRows(Respondents):
    """Rows in groups of the given sizes. Group i borrows from row i of `bank_columns`, if any.

    If they are `paired`, row i does instead, whatever the groups.
    """

    def __init__(
        self,
        model: Any,
        agent_class: type,
        columns: Columns,
        groups: NDArray[np.int64],
        bank_columns: Columns,
        paired: bool = False,
    ) -> None:
        self.agent_class, self._model = agent_class, model
        self._arrays = (*columns.values(), *bank_columns.values())
        self._parameters = model.parameters.numbers()
        self._blocks = cut_into_blocks(groups)
        self._first_blocks = np.searchsorted(self._blocks[:, 2], np.arange(len(groups)))
        self._count = int(groups.sum())
        self._most_threads = self._count // ROWS_WORTH_A_THREAD
        self._layout = Layout(
            agent_class,
            _dtypes(columns),
            tuple(self._parameters),
            tuple(vars(model.market)),
            _dtypes(bank_columns),
            paired,
            model.parameters.switched_off() if bank_columns else (),
        )
        self._news_format, self._news = self._layout.news_format, len(self._layout.market)
        self._prepare()

    def _prepare(self) -> None:
        self._frame: Any = new_frame(self._layout, self._parameters.values(), self._arrays)
        self._kernels: dict[str, tuple[Callable[..., Any], NDArray[np.float64]]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_frame": None, "_kernels": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy's columns lie at other addresses."""
        vars(self).update(state)
        self._prepare()

    def __len__(self) -> int:
        return self._count

    def sums(self, method: str) -> Sequence[float]:
        try:
            loop, totals = self._kernels[method]
        except KeyError:
            width = len(empty_sums(answer_type(self.agent_class, method)))
            loop, totals = kernel(self._layout, method), np.empty((len(self._blocks), width))
            self._kernels[method] = loop, totals
        model, frame = self._model, self._frame
        market = islice(vars(model.market).values(), self._news)
        pack_into(self._news_format, frame, 0, model.draws_key, *market)
        if self._most_threads < 2 or model.threads < 2:
            return loop(frame, self._blocks, totals)
        return self._sums_on_threads(loop, totals)

    def _sums_on_threads(self, loop: Callable[..., Any], totals: Any) -> list[float]:
        blocks, threads = self._blocks, min(self._model.threads, self._most_threads)
        share_out(lambda part: loop(self._frame, blocks[part], totals[part]), len(blocks), threads)
        return totals.cumsum(axis=0)[-1].tolist()  # block after block, as one thread adds them

    def answers(self, method: str) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        CompiledRows.sums(self, method)
        return self._kernels[method][1].copy(), self._first_blocks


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
        self._weights = groups[:, None].astype(float)
        usual = usual_values(agent_class)
        self._means = {
            name: np.full(len(groups), usual.get(name, np.nan)) for name in columns_of(agent_class)
        }
        super().__init__(model, agent_class, self._means, np.ones_like(groups), bank_columns)
        self._count = int(groups.sum())

    def hold(self, totals: Mapping[str, Any]) -> None:
        """Take each group's totals of the columns that will be read."""
        for name, total in totals.items():
            self._means[name][...] = total / self._sizes

    def answers(self, method: str) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        CompiledRows.sums(self, method)
        return self._kernels[method][1] * self._weights, self._first_blocks

    def sums(self, method: str) -> Sequence[float]:
        size = self._sizes
        if isinstance(size, int):
            return [each * size for each in CompiledRows.sums(self, method)]
        return Respondents.sums(self, method)

    def mean(self, method: str) -> Any:
        if isinstance(self._sizes, int):
            return shaper(self.agent_class, method)(CompiledRows.sums(self, method))
        return super().mean(method)


def _dtypes(columns: Columns) -> tuple[tuple[str, str], ...]:
    return tuple((name, column.dtype.name) for name, column in columns.items())
