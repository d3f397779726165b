"""The loop over agents, written for LLVM directly so that it can say how to be vectorised."""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from agents.engine.rows import Row, open_row

# Vectors in flight at once. An agent's steps depend on one another, so one alone would idle;
# running sums take up registers, and leave room for fewer.
INTERLEAVED_WITH_SUMS, INTERLEAVED = 4, 8


def block_summer(row: Row, method: Any, zeros: tuple[Any, ...]) -> Any:
    """A compiled function that calls `method` for every agent in some blocks, and sums the answers.

    It takes the addresses of the frame and of two tables, and the first block and the end. Each
    row of `blocks` holds a first row, an end, and the bank of the agents between them. The same
    row of `totals` gets their sums, and the sums of those are returned. An answer is nothing, a
    number or a tuple of numbers; `zeros` gives each sum its type.
    """
    kinds = [numba.typeof(each) for each in zeros]
    floats = types.UniTuple(types.float64, len(zeros))

    @intrinsic
    def sum_blocks(
        typing_context: Any, frame: Any, blocks: Any, totals: Any, first: Any, end: Any
    ) -> Any:
        callee = numba.typeof(method)
        call = callee.get_call_type(typing_context, (row,), {})

        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            contents = ir.IntType(64), ir.IntType(64), ir.DoubleType()
            cells, edges, results = (
                builder.inttoptr(address, content.as_pointer())
                for address, content in zip(arguments, contents, strict=False)
            )
            overall = _start_sums(context, builder, floats)
            with cgutils.for_range(builder, arguments[4], start=arguments[3]) as block:
                *rows, bank = map(builder.load, _line(builder, edges, block.index, 3))
                agent = open_row(context, builder, row, cells, bank)
                act = context.get_function(callee, call)
                sums = _sum_rows(context, builder, act, call, agent, rows, kinds)
                line = _line(builder, results, block.index, len(kinds))
                for value, cell, running in zip(sums, line, overall, strict=True):
                    builder.store(value, cell)
                    builder.store(builder.fadd(builder.load(running), value), running)
            return context.make_tuple(builder, floats, [builder.load(each) for each in overall])

        return floats(frame, blocks, totals, first, end), build

    return sum_blocks


def _sum_rows(
    context: Any, builder: Any, act: Any, call: Any, agent: Any, rows: Any, kinds: Any
) -> list[Any]:
    sums = _start_sums(context, builder, kinds)
    with cgutils.for_range(builder, rows[1], start=rows[0]) as loop:
        agent.row = loop.index
        answer = act(builder, [agent._getvalue()])
        for cell, kind, term in zip(sums, kinds, _terms(builder, answer, call), strict=False):
            _add(builder, cell, context.cast(builder, *term, kind))
        body = builder.block
    summed = call.return_type != types.none
    _interleave(body.terminator, builder.module, INTERLEAVED_WITH_SUMS if summed else INTERLEAVED)
    return [
        context.cast(builder, builder.load(cell), kind, types.float64)
        for cell, kind in zip(sums, kinds, strict=True)
    ]


def _start_sums(context: Any, builder: Any, kinds: Any) -> list[Any]:
    return [cgutils.alloca_once_value(builder, context.get_constant(each, 0)) for each in kinds]


def _line(builder: Any, table: Any, index: Any, width: int) -> list[Any]:
    """The addresses of the entries in one row of a C-ordered table."""
    start = builder.gep(table, [builder.mul(index, index.type(width))])
    return [cgutils.gep_inbounds(builder, start, each) for each in range(width)]


def _terms(builder: Any, answer: Any, call: Any) -> list[tuple[Any, Any]]:
    """Each number in an answer, with its type."""
    kind = call.return_type
    if isinstance(kind, types.BaseTuple):
        return list(zip(cgutils.unpack_tuple(builder, answer), kind, strict=True))
    return [] if kind == types.none else [(answer, kind)]


def _add(builder: Any, cell: Any, value: Any) -> None:
    if isinstance(value.type, ir.IntType):
        builder.store(builder.add(builder.load(cell), value), cell)
    else:
        # Only this sum may be reordered, so that it vectorises. Its order is fixed in a block.
        builder.store(builder.fadd(builder.load(cell), value, flags=["reassoc"]), cell)


def _interleave(back_edge: Any, module: Any, count: int) -> None:
    hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(count)])
    # LLVM wants a loop's description to begin with a reference to itself.
    description = module.add_metadata([hint])
    description.operands = (description, hint)
    back_edge.set_metadata("llvm.loop", description)
