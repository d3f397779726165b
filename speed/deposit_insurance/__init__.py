"""A whole week of the deposit-insurance economy, clearing included, on both engines."""

from collections.abc import Iterator

import abm
from abm.benchmarks.deposit_insurance import solve
from speed.harness import Figure, first_order_figure, speed_up


def figures() -> Iterator[Figure]:
    ours, objects = (
        abm.build("deposit-insurance", banks=100_000, engine=engine, threads=1)
        for engine in ("population", "objects")
    )
    yield speed_up("a week at 1e5 banks, against objects", ours.step, objects.step, 3, goal=50)
    yield first_order_figure(lambda: solve(ours.parameters, ours.rule).decision_rules)
