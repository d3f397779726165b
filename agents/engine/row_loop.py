"""The innermost loop, written for LLVM directly so that it can say how to be vectorised."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# Vectors in flight at once. An agent's steps depend on one another, so one alone would idle;
# running sums take up registers, and leave room for fewer.
INTERLEAVED_WITH_SUMS, INTERLEAVED = 4, 8


@intrinsic
def sum_over_rows(
    typing_context: Any, method: Any, agent: Any, first: Any, end: Any, zeros: Any
) -> Any:
    """Call a method for the agent in each row from `first` to `end`, and sum the answers.

    An answer is nothing, a number or a tuple of numbers. `zeros` gives each sum its type.
    """
    call = method.get_call_type(typing_context, (agent,), {})
    floats = types.UniTuple(types.float64, len(zeros))

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = cgutils.create_struct_proxy(agent)(context, builder, value=arguments[1])
        starts = cgutils.unpack_tuple(builder, arguments[4])
        sums = [cgutils.alloca_once_value(builder, each) for each in starts]
        with cgutils.for_range(builder, arguments[3], start=arguments[2]) as loop:
            view.row = loop.index
            answer = context.get_function(method, call)(builder, [view._getvalue()])
            for cell, kind, term in zip(sums, zeros, _terms(builder, answer, call), strict=False):
                _add(builder, cell, context.cast(builder, *term, kind))
            body = builder.block
        summed = call.return_type != types.none
        _interleave(
            body.terminator, builder.module, INTERLEAVED_WITH_SUMS if summed else INTERLEAVED
        )
        totals = context.make_tuple(builder, zeros, [builder.load(cell) for cell in sums])
        return context.cast(builder, totals, zeros, floats)

    return floats(method, agent, types.intp, types.intp, zeros), build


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
