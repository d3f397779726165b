"""A whole quarter of the outside-equity economy, clearing included, on both engines."""

from collections.abc import Iterator

import abm
from abm.benchmarks.outside_equity import solve
from speed.harness import Figure, first_order_figure, speed_up


def figures() -> Iterator[Figure]:
    ours, objects = (
        abm.build("outside-equity", banks=100_000, threads=1, engine=engine)
        for engine in ("population", "objects")
    )
    yield speed_up("a quarter of 1e5 banks, against objects", ours.step, objects.step, 1, goal=50)
    yield first_order_figure(lambda: solve(ours.parameters, ours.rule).decision_rules)
