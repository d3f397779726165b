"""Where agents meet: economies, their benchmarks, and the experiments that compare them."""

from abm.experiments.comparison import compare
from abm.experiments.responses import responses
from abm.experiments.runs import benchmark, build, run
from abm.experiments.verification import verify
from abm.gap import measure_gap
from abm.ledger import AccountsError
from abm.shocks import Shock
from agents.errors import NoEquilibriumError
from regulation.errors import InputError

__all__ = [
    "AccountsError",
    "InputError",
    "NoEquilibriumError",
    "Shock",
    "benchmark",
    "build",
    "compare",
    "measure_gap",
    "responses",
    "run",
    "verify",
]
