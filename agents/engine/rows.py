"""The compiled stand-in for an agent, which lets numba run an agent's own methods.

In a compiled method `self` is a `Row`: pointers into the agent's columns, and copies of what it
may only read (`parameters`, `market` and its `bank`). Being a plain value, it vanishes into
registers, and the loop over rows is as fast as one written by hand.
"""

import functools
from collections import namedtuple
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, overload_attribute, overload_method, register_model

from agents.engine.compilation import INLINED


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


class Row(types.Type):
    """numba's type for one agent."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.columns = {name: numba.from_dtype(np.dtype(each)) for name, each in layout.columns}
        self.seen = {
            "row": types.intp,
            "draws_key": types.int64,
            "parameters": _record(dict.fromkeys(layout.parameters, "float64")),
            "market": _record(dict.fromkeys(layout.market, "float64")),
            "bank": _record(dict(layout.bank_columns)),
        }
        super().__init__(f"{layout.agent_class.__module__}.{layout.agent_class.__qualname__}")

    @property
    def key(self) -> Layout:
        return self.layout


def _record(dtypes: Mapping[str, str]) -> Any:
    members = [numba.from_dtype(np.dtype(each)) for each in dtypes.values()]
    return types.BaseTuple.from_types(members, namedtuple("Record", dtypes))  # type: ignore[misc]


class _RowModel(models.StructModel):
    def __init__(self, manager: Any, row: Row) -> None:
        pointers = [(name, types.CPointer(kind)) for name, kind in row.columns.items()]
        super().__init__(manager, row, [*row.seen.items(), *pointers])


@infer_getattr
class _RowAttributes(AttributeTemplate):
    key = Row

    def generic_resolve(self, row: Row, name: str) -> Any:
        return {**row.seen, **row.columns}.get(name)


@lower_getattr_generic(Row)
def _read(context: Any, builder: Any, row: Row, value: Any, name: str) -> Any:
    agent = cgutils.create_struct_proxy(row)(context, builder, value=value)
    if name in row.seen:
        return getattr(agent, name)
    cell = builder.gep(getattr(agent, name), [agent.row])
    stored = builder.load(cell)
    if row.columns[name] == types.boolean:
        # Knowing that the byte is 0 or 1 spares every use of it a comparison.
        stored.set_metadata("range", builder.module.add_metadata([stored.type(0), stored.type(2)]))
    return context.data_model_manager[row.columns[name]].from_data(builder, stored)


@lower_setattr_generic(Row)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    row, given = signature.args
    agent = cgutils.create_struct_proxy(row)(context, builder, value=arguments[0])
    value = context.cast(builder, arguments[1], given, row.columns[name])
    cell = builder.gep(getattr(agent, name), [agent.row])
    context.pack_value(builder, row.columns[name], value, cell)


def row_type(layout: Layout, members: Mapping[str, Any]) -> Row:
    """The type of a role's rows, with its methods and properties. Each compiles when first used."""
    # numba finds methods by a type's class, so each role gets a class of its own.
    kind = type(f"{layout.agent_class.__name__}Row", (Row,), {})
    register_model(kind)(_RowModel)
    for name, member in members.items():
        if isinstance(member, property):
            overload_attribute(kind, name, jit_options=INLINED)(_returning(member.fget))
        else:
            overload_method(kind, name, jit_options=INLINED)(_returning(member))
    return kind(layout)


def _returning(function: Any) -> Callable[..., Any]:
    return functools.wraps(function)(lambda *_, **__: function)


def row_opener(row: Row) -> Any:
    """A compiled function that makes a `Row` from the arrays that hold its state."""

    @intrinsic
    def open_row(
        typing_context: Any,
        columns: Any,
        parameters: Any,
        market: Any,
        draws_key: Any,
        bank_columns: Any,
        bank: Any,
    ) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def start(kind: Any, array: Any) -> Any:
                return context.make_array(kind)(context, builder, array).data

            def starts(kinds: Any, arrays: Any) -> list[Any]:
                return list(map(start, kinds, cgutils.unpack_tuple(builder, arrays)))

            def copy(name: str, cells: list[Any]) -> None:
                kinds = row.seen[name]
                values = map(functools.partial(context.unpack_value, builder), kinds, cells)
                setattr(agent, name, context.make_tuple(builder, kinds, list(values)))

            agent = cgutils.create_struct_proxy(row)(context, builder)
            for name, pointer in zip(row.columns, starts(columns, arguments[0]), strict=True):
                setattr(agent, name, pointer)
            for name, kind, array in (
                ("parameters", parameters, arguments[1]),
                ("market", market, arguments[2]),
            ):
                first = start(kind, array)
                copy(name, [cgutils.gep(builder, first, i) for i in range(len(row.seen[name]))])
            agent.draws_key = arguments[3]
            pointers = starts(bank_columns, arguments[4])
            copy("bank", [builder.gep(pointer, [arguments[5]]) for pointer in pointers])
            return agent._getvalue()

        return row(columns, parameters, market, types.int64, bank_columns, types.intp), build

    return open_row
