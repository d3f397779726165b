"""The accelerator economy's rival, and the time to solve its benchmark."""

from collections.abc import Iterator

import abm
from abm.benchmarks.accelerator import solve
from speed.accelerator.careful_numpy import CarefulNumpy
from speed.costs import NUMPY
from speed.harness import Figure, first_order_figure

RIVALS = {NUMPY: CarefulNumpy}


def figures() -> Iterator[Figure]:
    model = abm.build("accelerator")
    yield first_order_figure(lambda: solve(model.parameters, model.rule).decision_rules)
