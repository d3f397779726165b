"""The outside-equity benchmark under a given rule."""

import math
from collections.abc import Mapping

from abm.benchmarks.dynamic import DynamicBenchmark
from abm.benchmarks.outside_equity.conditions import Equilibrium
from abm.benchmarks.outside_equity.steady import steady_values
from abm.shocks import EXTRA_REQUIREMENT, Driver, expected_persistence
from abm.solvers import System, steady_state
from agents.outside_equity.parameters import OutsideEquityParameters
from agents.outside_equity.supervision import supervised
from regulation.rule import Rule

DRIVERS: Mapping[str, Driver] = {
    "capital_quality": Driver(
        "Relative change in inherited capital, as the quarter opens", limits=(-1, math.inf)
    ),
    "extra_requirement": EXTRA_REQUIREMENT,
}


def solve(parameters: OutsideEquityParameters, rule: Rule) -> DynamicBenchmark:
    """The benchmark around the rule's own steady state."""
    values = steady_values(parameters, rule)
    equilibrium = Equilibrium(parameters, rule, values["capital"], values["output"])
    system = System(tuple(values), expected_persistence(DRIVERS), equilibrium.conditions)
    normal = values["capital"], values["output"]
    seen = supervised(parameters, *normal, *normal)
    return DynamicBenchmark(system, steady_state(system, values), equilibrium.report, seen)
