"""What every economy aims at, and what it reached."""

from collections.abc import Iterator

from speed.costs import BARE, MESA, NUMPY, OBJECTS, ONE, Costs
from speed.harness import Figure, seconds_each, verdict
from speed.sizes import build_at

JUDGED_AT, SMALL = 10**6, 1_000
LINEAR = 1.5
"""How much more an agent may cost at ten times the size, as columns outgrow the caches."""


def figures(economy: str, costs: Costs) -> Iterator[Figure]:
    size = costs.largest(ONE, JUDGED_AT)
    ours = costs.nanoseconds[ONE, size]
    for rival, goal in (MESA if costs.largest(MESA) else OBJECTS, 300), (NUMPY, 6):
        if theirs := costs.largest(rival, size):
            times = costs.nanoseconds[rival, theirs] / ours
            where = "" if theirs == size else f" at {theirs:,}"
            yield Figure(
                f"at {size:,}, faster than {rival}{where}",
                f"{times:,.1f}x",
                verdict(f"at least {goal}x", times >= goal),
            )
    times = ours / costs.nanoseconds[BARE, size]
    yield Figure(
        f"at {size:,}, slower than the bare pass",
        f"{times:,.1f}x",
        verdict("at most 4x", times <= 4),
    )
    if (largest := costs.largest(ONE)) > size:
        times = costs.nanoseconds[ONE, largest] / ours
        yield Figure(
            f"an agent's cost at {largest:,} over that at {size:,}",
            f"{times:.2f}x",
            verdict(f"linear (at most {LINEAR}x)", times <= LINEAR),
        )
    yield _small_economy(economy)


def _small_economy(economy: str) -> Figure:
    step = build_at(economy, SMALL).step
    seconds = seconds_each({economy: step}, rounds=9, turn=0.02)[economy]
    goal = verdict("under 0.3 ms", seconds < 3e-4)
    return Figure(f"a period at {SMALL:,}", f"{1e3 * seconds:.2f} ms", goal)
