"""The compiled loop that runs one method for every agent of a role, and sums the answers."""

import hashlib
import inspect
from collections.abc import Callable, Mapping
from functools import cache, partial
from operator import attrgetter
from types import FunctionType
from typing import Any, TypeVar

import mesa
import numba
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from agents.engine.answers import answer_type, empty_sums
from agents.engine.compilation import law
from agents.engine.rows import INLINED, Layout, Row, move_to, row_opener, row_type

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
    members = _AS_SHIPPED.get(agent_class)
    if members and attrgetter(*members)(agent_class) == tuple(members.values()):
        return members
    return None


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
        total = _NOTHING
        for row in range(blocks[block, 0], blocks[block, 1]):
            total = _add(total, _act(move_to(agent, row)))
        for field, value in enumerate(_as_floats(total)):
            totals[block, field] = value


@cache
def _row(layout: Layout) -> Row:
    members = _AS_SHIPPED[layout.agent_class]
    return row_type(layout, {n: each for n, each in members.items() if n not in _PROVIDED_BY_ROW})


@intrinsic
def _add(typing_context: Any, total: Any, answer: Any) -> Any:
    """Running totals plus an answer, which is nothing, a number or a tuple of numbers."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if answer == types.none:
            return arguments[0]
        if isinstance(answer, types.BaseTuple):
            terms = list(zip(cgutils.unpack_tuple(builder, arguments[1]), answer, strict=True))
        else:
            terms = [(arguments[1], answer)]
        sums = []
        for kind, so_far, term in zip(
            total, cgutils.unpack_tuple(builder, arguments[0]), terms, strict=True
        ):
            value = context.cast(builder, *term, kind)
            # Only this sum may be reordered, so that it vectorises. Its order is fixed in a block.
            add = partial(builder.fadd, flags=["reassoc"]) if kind == types.float64 else builder.add
            sums.append(add(so_far, value))
        return context.make_tuple(builder, total, sums)

    return total(total, answer), build


@intrinsic
def _as_floats(typing_context: Any, total: Any) -> Any:
    floats = types.UniTuple(types.float64, len(total))
    return floats(total), lambda context, builder, _, given: context.cast(
        builder, given[0], total, floats
    )
