"""The frame: one table of 8-byte cells, through which a compiled loop reaches all that it needs.

In order it holds the period's key for draws, the market, the parameters, the addresses of the
role's columns, and the addresses of its banks' columns.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Cells: TypeAlias = dict[str, tuple[int, str]]
"""By name, a cell's place and the dtype of its number."""


class Sections(NamedTuple):
    agent: Cells
    market: Cells
    parameters: Cells
    columns: Cells
    bank: Cells


@dataclass(frozen=True)
class Layout:
    """All that a role's compiled methods can reach."""

    agent_class: type
    columns: tuple[tuple[str, str], ...]
    """The name and dtype of each."""
    parameters: tuple[str, ...]
    market: tuple[str, ...]
    bank_columns: tuple[tuple[str, str], ...]
    """Empty for an agent that has no bank."""
    paired: bool = False
    """Whether each agent borrows from the bank of its own row, so that one block spans banks."""
    zeros: tuple[str, ...] = ()
    """Parameters that are compiled in as 0, so that the code for them costs nothing."""

    @cached_property
    def name(self) -> str:
        """The same in every process, and different for every layout."""
        return f"{self.agent_class.__name__}_{hashlib.sha256(repr(self).encode()).hexdigest()[:8]}"

    @cached_property
    def sections(self) -> Sections:
        places = count()

        def cells(dtypes: Iterable[tuple[str, str]]) -> Cells:
            return {name: (next(places), dtype) for name, dtype in dtypes}

        return Sections(
            cells([("draws_key", "int64")]),
            cells((name, "float64") for name in self.market),
            cells((name, "float64") for name in self.parameters),
            cells(self.columns),
            cells(self.bank_columns),
        )

    @property
    def news_format(self) -> str:
        """For `struct`, the first cells: those that must be written before every call."""
        return f"q{len(self.market)}d"


def new_frame(
    layout: Layout, parameters: Iterable[float], arrays: Iterable[NDArray[Any]]
) -> NDArray[np.int64]:
    """It holds only the addresses of the arrays, so the caller must keep them alive."""
    return np.concatenate(
        [
            np.zeros(1 + len(layout.market), np.int64),
            np.array(list(parameters), float).view(np.int64),
            np.array([each.ctypes.data for each in arrays], np.int64),
        ]
    )
