"""The credit-lines economy's rival, and the time to solve its benchmark."""

from collections.abc import Iterator

import abm
from abm.benchmarks.credit_lines import solve
from speed.costs import NUMPY
from speed.credit_lines.careful_numpy import CarefulNumpy
from speed.harness import Figure, first_order_figure

RIVALS = {NUMPY: CarefulNumpy}


def figures() -> Iterator[Figure]:
    model = abm.build("credit-lines")
    yield first_order_figure(lambda: solve(model.parameters, model.rule).decision_rules)
