"""The time to solve the deposit-insurance economy's benchmark."""

from collections.abc import Iterator

import abm
from abm.benchmarks.deposit_insurance import solve
from speed.harness import Figure, first_order_figure


def figures() -> Iterator[Figure]:
    model = abm.build("deposit-insurance")
    yield first_order_figure(lambda: solve(model.parameters, model.rule).decision_rules)
