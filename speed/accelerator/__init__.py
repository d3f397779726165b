"""A whole quarter of the accelerator economy, clearing included, beside careful NumPy."""

from collections.abc import Iterator

import abm
from abm.benchmarks.accelerator import solve
from speed.accelerator.careful_numpy import CarefulNumpy
from speed.harness import Figure, first_order_figure, speed_up


def figures() -> Iterator[Figure]:
    ours = abm.build("accelerator", entrepreneurs=1_000_000, threads=1)
    rival = CarefulNumpy(ours.setup)
    yield speed_up("a quarter at 1e6, against NumPy", ours.step, rival.step, 100, goal=4)
    yield first_order_figure(lambda: solve(ours.parameters, ours.rule).decision_rules)
