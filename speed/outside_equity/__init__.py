"""The time to solve the outside-equity economy's benchmark."""

from collections.abc import Iterator

import abm
from abm.benchmarks.outside_equity import solve
from speed.harness import Figure, first_order_figure


def figures() -> Iterator[Figure]:
    model = abm.build("outside-equity")
    yield first_order_figure(lambda: solve(model.parameters, model.rule).decision_rules)
