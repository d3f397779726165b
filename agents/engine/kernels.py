"""The compiled loop that runs one method for every agent of a role, and sums the answers."""

import inspect
from collections.abc import Callable, Collection, Mapping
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

_PROVIDED_BY_ROW = {"parameters", "market", "bank", "draws_key"}


class Shipped:
    """A class's methods and properties as they were written, which is what gets compiled."""

    def __init__(self, agent_class: type) -> None:
        self.members = {
            name: member
            for owner in reversed(agent_class.__mro__)
            if owner not in mesa.Agent.__mro__
            for name, member in vars(owner).items()
            if inspect.isfunction(member) or isinstance(member, property)
            if not name.startswith("__")
        }
        self._class, self._names = agent_class, frozenset(self.members)
        self._look_up, self._written = attrgetter(*self.members), tuple(self.members.values())

    def __reduce__(self) -> tuple[Any, ...]:
        return as_shipped, (self._class,)

    def holds(self, agents: Collection[Any] = ()) -> bool:
        """Whether none has been replaced, on the class or on any of these agents."""
        return self._look_up(self._class) == self._written and (
            not agents or all(map(self._names.isdisjoint, map(vars, agents)))
        )


_AS_SHIPPED: dict[type, Shipped] = {}


def compiled(agent_class: AgentClass) -> AgentClass:
    """Mark a class whose methods numba can compile. Its subclasses run as objects."""
    _AS_SHIPPED[agent_class] = Shipped(agent_class)
    return agent_class


def as_shipped(agent_class: type) -> Shipped | None:
    """`None` for a class that is not marked as compiled."""
    return _AS_SHIPPED.get(agent_class)


def compiled_members(agent_class: type) -> Mapping[str, Any] | None:
    """A class's methods and properties, or `None` unless compiled code would be true to them."""
    shipped = as_shipped(agent_class)
    return shipped.members if shipped and shipped.holds() else None


@cache
def kernel(layout: Layout, method: str) -> Callable[..., tuple[float, ...]]:
    """`_loop`, compiled for one method of one role."""
    act = numba.njit(**PART)(_AS_SHIPPED[layout.agent_class].members[method])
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
    members = _AS_SHIPPED[layout.agent_class].members
    return row_type(layout, {n: each for n, each in members.items() if n not in _PROVIDED_BY_ROW})
