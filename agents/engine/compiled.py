"""The population engine: compiled methods, run over columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from itertools import islice
from struct import Struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.engine.answers import Respondents, answer_type, empty_sums
from agents.engine.blocks import ROWS_WORTH_A_THREAD, cut_into_blocks, share_out
from agents.engine.frame import Layout, new_frame
from agents.engine.kernels import kernel

Columns = Mapping[str, NDArray[Any]]


class Loop(NamedTuple):
    """One method, ready to run over some rows."""

    run: Callable[..., tuple[float, ...]]
    addresses: tuple[int, int, int]
    """Of the frame, the blocks and `totals`. numba would take longer to unpack the arrays."""
    totals: NDArray[np.float64]
    """Each block's sums, from the last run."""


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
            tuple(each.name for each in fields(model.market)),
            _dtypes(bank_columns),
            paired,
            model.parameters.switched_off() if bank_columns else (),
        )
        self._market_fields = len(self._layout.market)
        self._prepare()

    def _prepare(self) -> None:
        self._frame = new_frame(self._layout, self._parameters.values(), self._arrays).data
        self._write_news = Struct(self._layout.news_format).pack_into
        self._loops: dict[str, Loop] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | dict.fromkeys(("_frame", "_write_news", "_loops"))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy's columns lie at other addresses."""
        vars(self).update(state)
        self._prepare()

    def __len__(self) -> int:
        return self._count

    def run(self, method: str) -> Sequence[float]:
        """Have every row act, and sum each number in their answers."""
        run, (frame, blocks, totals), parts = self._loops.get(method) or self._new_loop(method)
        model = self._model
        market = islice(vars(model.market).values(), self._market_fields)
        self._write_news(self._frame, 0, model.draws_key, *market)
        if self._most_threads < 2 or model.threads < 2:
            return run(frame, blocks, totals, 0, len(parts))
        threads = min(model.threads, self._most_threads)
        share_out(lambda first, end: run(frame, blocks, totals, first, end), len(parts), threads)
        return parts.cumsum(axis=0)[-1].tolist()  # block after block, as one thread adds them

    def answers(self, method: str) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        self.run(method)
        return self._loops[method].totals.copy(), self._first_blocks

    def _new_loop(self, method: str) -> Loop:
        width = len(empty_sums(answer_type(self.agent_class, method)))
        totals = np.empty((len(self._blocks), width))
        frame, blocks = np.asarray(self._frame).ctypes.data, self._blocks.ctypes.data
        loop = Loop(kernel(self._layout, method), (frame, blocks, totals.ctypes.data), totals)
        self._loops[method] = loop
        return loop


def _dtypes(columns: Columns) -> tuple[tuple[str, str], ...]:
    return tuple((name, column.dtype.str) for name, column in columns.items())
