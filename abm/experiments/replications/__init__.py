"""Many runs under each rule, on shocks that are common to the rules and fresh to each run."""

from abm.experiments.replications.replicated import Replicated, replicate
from abm.experiments.replications.report import with_replications

__all__ = ["Replicated", "replicate", "with_replications"]
