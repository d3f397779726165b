"""Where agents meet: economies, their benchmarks, and the experiments that compare them."""

from abm.checkpoints.resuming import resume
from abm.experiments.comparison import compare
from abm.experiments.responses import responses
from abm.experiments.runs import benchmark, build, run
from abm.experiments.verification import verify
from abm.gap import measure_gap
from abm.ledger import AccountsError
from abm.shocks import Shock
from abm.stored import load
from abm.sweeps.search import search
from abm.sweeps.sweep import sweep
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
    "load",
    "measure_gap",
    "responses",
    "resume",
    "run",
    "search",
    "sweep",
    "verify",
]
