"""The agents' own path, put into the paper's equations.

Chance enters only through who exits. So every condition but the law of net worth must hold
exactly with any number of banks, which is a far sharper test than a mean of noisy runs.
"""

from typing import Any

import numpy as np

from abm.economies.outside_equity.model import DYNAMICS
from abm.experiments.runs import Benchmark
from abm.verification.checks import meets_benchmark
from abm.verification.trial import Section

ROUNDING = 1e-9


def conditions_section(limit: Benchmark) -> Section:
    """Each condition's largest residual over a run."""
    system = DYNAMICS.reading(limit.setup).benchmark.system
    model = limit.definition.model(limit.setup)
    forecast = DYNAMICS.expectations(limit.setup).forecast
    past, residuals = system.vector(_variables(model)), []
    for period in range(1, limit.setup.periods + 1):
        model.step()
        now = system.vector(_variables(model))
        residuals.append(system.residuals(past, now, forecast(period, now)))
        past = now
    worst = zip(system.condition_names(past), np.abs(residuals).max(axis=0).tolist(), strict=True)
    checks = [
        meets_benchmark(f"{limit.label}: residual of {name}", 0.0, residual, 0.0, ROUNDING)
        for name, residual in worst
        if name != "net worth"
    ]
    return Section("agents meet the equilibrium conditions", checks)


def _variables(model: Any) -> dict[str, float]:
    series = model.measure()
    return {
        **series,
        **model.outcomes(),
        **vars(model.drivers),
        "capital": model.banks.claims.mean(),
        "outside_shares": model.banks.shares.mean(),
        "deposits_due": model.banks.deposits_due.mean(),
        "outside_ratio": series["requirement"],
    }
