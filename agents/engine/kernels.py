"""The compiled loop that runs one method for every agent of a role, and sums the answers."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numba

from agents.engine.answers import answer_type, empty_sums
from agents.engine.compilation import PART, compile_and_keep
from agents.engine.frame import Layout
from agents.engine.row_loop import block_summer
from agents.engine.rows import Row, row_type
from agents.engine.shipped import as_shipped

_PROVIDED_BY_ROW = {"parameters", "market", "bank", "draws_key"}


@cache
def kernel(layout: Layout, method: str) -> Callable[..., tuple[float, ...]]:
    """`_loop`, compiled for one method of one role."""
    act = numba.njit(**PART)(_members(layout)[method])
    zeros = empty_sums(answer_type(layout.agent_class, method))
    # Bound as a global, not in a closure: numba's disk cache would not know a closure again.
    bound = {"_sum_blocks": block_summer(_row(layout), act, zeros)}
    loop = FunctionType(_loop.__code__, globals() | bound)
    loop.__qualname__ = f"{layout.name}_{method}"
    return compile_and_keep(loop, layout.agent_class.__module__)


_sum_blocks: Any = None


def _loop(frame: int, blocks: int, totals: int, first: int, end: int) -> Any:
    return _sum_blocks(frame, blocks, totals, first, end)


@cache
def _row(layout: Layout) -> Row:
    members = _members(layout)
    return row_type(layout, {n: each for n, each in members.items() if n not in _PROVIDED_BY_ROW})


def _members(layout: Layout) -> dict[str, Any]:
    shipped = as_shipped(layout.agent_class)
    if shipped is None:
        raise TypeError(f"{layout.agent_class.__name__} is not marked as compiled.")
    return shipped.members
