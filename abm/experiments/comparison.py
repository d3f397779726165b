"""Several rules on the same shocks."""

import os
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import pandas as pd

from abm.experiments import presentation
from abm.experiments.runs import Run, simulate, solve_benchmark
from abm.experiments.uncertainty import standard_errors
from abm.output.report import Report, Result, records
from abm.progress import Progress, silently
from abm.scenario_files import scenario_from


@dataclass(frozen=True)
class Comparison(Result):
    runs: dict[str, Run]
    """By the text of the rule."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every run's `table`, indexed by rule and statistic."""
        return pd.concat({text: run.table for text, run in self.runs.items()}, names=["rule"])

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Each rule less each earlier one, with a standard error that uses the common shocks."""
        rows = []
        for (baseline, before), (text, after) in combinations(self.runs.items(), 2):
            errors = standard_errors(after._left_out - before._left_out)
            rows += [
                (text, baseline, name, value - before.summary[name], errors.get(name))
                for name, value in after.summary.items()
                if name in before.summary
            ]
        keys = ["rule", "baseline", "statistic"]
        table = pd.DataFrame(rows, columns=[*keys, "difference", "std_error"])
        return table.set_index(keys).astype(float).sort_index()

    def as_json(self) -> dict[str, Any]:
        return {
            "rules": {text: run.as_json() for text, run in self.runs.items()},
            "differences": records(self.differences.reset_index()),
        }

    def report(self) -> Report:
        return presentation.runs_report("compare", self.runs, self.differences)


def compare(
    economy: str | os.PathLike[str], /, *, progress: Progress = silently, **settings: Any
) -> Comparison:
    """Simulate an economy under each of `rules`. Its other settings are those of `run`."""
    scenario = scenario_from(economy, **settings)
    definition = scenario.definition
    # All are solved first, so that a rule with no equilibrium is refused before any long run.
    limits = [
        solve_benchmark(definition, *each) for each in scenario.setups(definition.compared).items()
    ]
    return Comparison({limit.label: simulate(limit, progress) for limit in limits})
