"""The compiled loop that runs one method for every agent of a role, and sums the answers."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from operator import attrgetter
from types import FunctionType
from typing import Any, TypeVar

import mesa
import numba

from agents.engine.answers import answer_type, empty_sums
from agents.engine.compilation import PART, compile_and_keep
from agents.engine.frame import Layout
from agents.engine.row_loop import block_summer
from agents.engine.rows import Row, row_type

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
def kernel(layout: Layout, method: str) -> Callable[..., tuple[float, ...]]:
    """`_loop`, compiled for one method of one role."""
    act = numba.njit(**PART)(_AS_SHIPPED[layout.agent_class][method])
    zeros = empty_sums(answer_type(layout.agent_class, method))
    # Bound as a global, not in a closure: numba's disk cache would not know a closure again.
    bound = {"_sum_blocks": block_summer(_row(layout), act, zeros)}
    loop = FunctionType(_loop.__code__, globals() | bound)
    loop.__qualname__ = f"{layout.name}_{method}"
    return compile_and_keep(loop, layout.agent_class.__module__)


_sum_blocks: Any = None


def _loop(frame: Any, blocks: Any, totals: Any) -> Any:
    return _sum_blocks(frame, blocks, totals)


@cache
def _row(layout: Layout) -> Row:
    members = _AS_SHIPPED[layout.agent_class]
    return row_type(layout, {n: each for n, each in members.items() if n not in _PROVIDED_BY_ROW})
