"""The compiled loop that runs one method for every agent of a role, and sums the answers."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from functools import cache
from operator import attrgetter
from types import FunctionType
from typing import Any, TypeVar

import mesa
import numba

from agents.engine.answers import answer_type, empty_sums
from agents.engine.compilation import INLINED, law
from agents.engine.row_loop import sum_over_rows
from agents.engine.rows import Layout, Row, row_opener, row_type

AgentClass = TypeVar("AgentClass", bound=type)

_AS_SHIPPED: dict[type, Mapping[str, Any]] = {}
_PROVIDED_BY_ROW = {"parameters", "market", "bank", "draws_key"}


def compiled(agent_class: AgentClass) -> AgentClass:
    """Mark a class whose methods numba can compile. Its subclasses run as objects."""
    _AS_SHIPPED[agent_class] = {
        name: member
        for owner in reversed(agent_class.__mro__)
        if owner not in mesa.Agent.__mro__
        for name, member in vars(owner).items()
        if inspect.isfunction(member) or isinstance(member, property)
        if not name.startswith("__")
    }
    return agent_class


def compiled_members(agent_class: type) -> Mapping[str, Any] | None:
    """A class's methods and properties, or `None` unless compiled code would be true to them."""
    if agent_class not in _AS_SHIPPED:
        return None
    look_up, shipped = _fingerprint(agent_class)
    return _AS_SHIPPED[agent_class] if look_up(agent_class) == shipped else None


@cache
def _fingerprint(agent_class: type) -> tuple[Callable[[type], Any], tuple[Any, ...]]:
    members = _AS_SHIPPED[agent_class]
    return attrgetter(*members), tuple(members.values())


@cache
def kernel(layout: Layout, method: str) -> Callable[..., None]:
    """`_loop`, compiled for one method of one role."""
    # Bound as globals, not in a closure: numba's disk cache would not know a closure again.
    bound = {
        "_open_row": row_opener(_row(layout)),
        "_act": numba.njit(**INLINED)(_AS_SHIPPED[layout.agent_class][method]),
        "_NOTHING": empty_sums(answer_type(layout.agent_class, method)),
    }
    loop = FunctionType(_loop.__code__, {**globals(), **bound})
    digest = hashlib.sha256(repr(layout).encode()).hexdigest()[:8]
    loop.__qualname__ = f"{layout.agent_class.__name__}_{method}_{digest}"
    return law(loop)


_open_row: Any = None
_act: Any = None
_NOTHING: Any = None


def _loop(
    columns: Any,
    parameters: Any,
    market: Any,
    key: int,
    bank_columns: Any,
    blocks: Any,
    totals: Any,
) -> None:
    """Each row of `blocks` holds a first row, an end, and the bank of the agents between them.

    The same row of `totals` gets the sum of their answers.
    """
    for block in range(len(blocks)):
        agent = _open_row(columns, parameters, market, key, bank_columns, blocks[block, 2])
        total = sum_over_rows(_act, agent, blocks[block, 0], blocks[block, 1], _NOTHING)
        for field, value in enumerate(total):
            totals[block, field] = value


@cache
def _row(layout: Layout) -> Row:
    members = _AS_SHIPPED[layout.agent_class]
    return row_type(layout, {n: each for n, each in members.items() if n not in _PROVIDED_BY_ROW})
