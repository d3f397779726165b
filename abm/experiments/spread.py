"""The part of a report that shows how agents differ, and how banks fail."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from abm.output.report import Chart, Panel, Table, Trace, figure

if TYPE_CHECKING:
    from abm.experiments.runs import Run

ACROSS_AGENTS = {
    "capital_ratio": ("Capital ratios", "banks", "% of loans", 100),
    "capital_after_losses": ("Capital once loans are settled", "banks", "% of assets", 100),
    "bank_size": ("Banks' loans", "banks", "times the mean", 1),
    "borrower_size": ("Borrowers' sizes", "borrowers", "times the mean", 1),
    "household_wealth": ("Households' wealth", "households", "times the mean", 1),
}
"""Title, who is ranked, unit and scale."""


def spread_data(runs: Mapping[str, Run]) -> dict[str, pd.DataFrame]:
    tables = {
        "distributions": {text: run.distributions for text, run in runs.items()},
        "failures": {text: run.failures.set_index("period") for text, run in runs.items()},
    }
    return {name: pd.concat(each, names=["rule"]).reset_index() for name, each in tables.items()}


def failure_table(runs: Mapping[str, Run]) -> Table:
    rows = []
    for text, run in runs.items():
        failures = run.failures
        counts = failures["cause"].value_counts()
        costs = failures[["insurer_cost", "default_cost", "losses_caused"]].sum()
        worst = failures["period"].value_counts().max() if len(failures) else 0
        numbers = (counts["own losses"], counts["contagion"], worst)
        rows.append([text, *(f"{n:,}" for n in numbers), *(figure(c, ".4g") for c in costs)])
    header = ["", "own losses", "contagion", "worst period", "insurer", "wasted", "other banks"]
    caption = "Failures by cause, and what they cost whom over the whole run, in units of loans."
    return Table("Bank failures", header, rows, caption)


def spread_chart(runs: Mapping[str, Run]) -> Chart:
    """It leaves out whatever is the same for all agents."""
    period = next(iter(runs.values())).definition.period
    panels = []
    for name, (title, ranked, unit, scale) in ACROSS_AGENTS.items():
        curves = {
            t: run.distributions[name] for t, run in runs.items() if name in run.distributions
        }
        if any(np.ptp(each) > 1e-9 for each in curves.values()):
            traces = [Trace(t, "agents", each.index, scale * each) for t, each in curves.items()]
            panels.append(Panel(title, f"percentile of {ranked}", unit, traces))
    waves, losses = [], []
    for text, run in runs.items():
        rates, paid = run.series["bank_failure_rate"], run.distributions["insurer_payout"]
        waves.append(Trace(text, "agents", rates.index, 100 * rates))
        tail = paid[paid > 0.0]
        losses.append(Trace(text, "agents", [0.0, *tail], _exceeded(paid, tail)))
    panels += [
        Panel("Failure waves", period, "% of banks", waves),
        Panel("The insurer's losses", f"payout in one {period}", f"% of {period}s above", losses),
    ]
    return Chart("Distributions", panels, f"Agents are ranked in the last {period}.")


def _exceeded(paid: pd.Series, tail: pd.Series) -> list[float]:
    spared = paid.index[paid <= 0.0]
    return [100.0 - (spared.max() if len(spared) else 0.0), *(100.0 - tail.index)]
