"""Simulating one economy under one rule, and solving its benchmark."""

import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from abm.catalogue import definition_for
from abm.checkpoints.archive import is_checkpoint
from abm.checkpoints.resuming import Checkpoint
from abm.checkpoints.saving import require_room
from abm.definition import Definition
from abm.distributions import distributions_of
from abm.economy import Economy
from abm.experiments import presentation
from abm.experiments.moments import run_moments
from abm.experiments.uncertainty import FEWEST_BLOCKS, leave_out_blocks, standard_errors
from abm.failures import MOST_RECORDED
from abm.output.report import Report, Result, records
from abm.progress import Progress, silently
from abm.scenario_files import scenario_from
from abm.setups import Setup
from regulation.errors import InputError


@dataclass(frozen=True, repr=False)
class Outcome(Result):
    """One economy under one rule."""

    definition: Definition[Any]
    label: str
    """The rule as the user gave it."""
    setup: Setup[Any]
    summary: pd.Series
    series: pd.DataFrame
    notes: list[str] = field(default_factory=list)

    @property
    def lived(self) -> pd.DataFrame:
        """The rows that statistics are of: 1 to T, or those after a branch."""
        return self.series.iloc[self.setup.origin.since + 1 :]

    @property
    def published(self) -> pd.Series:
        """The paper's figures, if it has any for these parameters and this rule."""
        limit = self.setup.parameters.without_departures()
        figures = self.definition.published(limit, self.setup.rule)
        return pd.Series(figures, dtype=float)

    def as_json(self) -> dict[str, Any]:
        return {
            "economy": self.definition.name,
            "rule": str(self.setup.rule),
            "summary": self.summary.to_dict(),
            "series": self.series.replace({float("nan"): None}).to_dict("list"),
            "notes": self.notes,
        }

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.definition.name} under {self.setup.rule}>"


@dataclass(frozen=True, repr=False)
class Benchmark(Outcome):
    """The economy with infinitely many agents: its long run, and its path under the shocks."""

    @property
    def exists(self) -> bool:
        return not self.series.empty

    def report(self) -> Report:
        return presentation.benchmark_report(self)


@dataclass(frozen=True, repr=False, kw_only=True)
class Run(Outcome):
    """A simulation. Its summary is of rows 1 to T."""

    benchmark: Benchmark | None
    """`None` under a rule with a kink or a memory. `notes` then says what agents expect."""
    bank_panel: pd.DataFrame | None
    forecast_errors: pd.DataFrame
    """Outcomes less the forecasts of a period before; relative to normal levels, if any."""
    failures: pd.DataFrame
    """One row a failure: its period, bank, cause, resolution and costs."""
    distributions: pd.DataFrame
    """By percentile: over agents in the last period, and of failures and payouts over periods."""
    beliefs: pd.DataFrame | None
    """The coefficients that learners hold at the end. `None` if agents do not learn."""

    @property
    def leaves_the_limit(self) -> bool:
        """Whether its reports show `failures` and `distributions`."""
        given = self.setup.parameters
        return bool(given.departures()) or given.books_differ

    @cached_property
    def std_errors(self) -> pd.Series:
        """Of the summary. Empty for a run that is too short or has chosen shocks."""
        return standard_errors(self._left_out)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each statistic from the agents, the benchmark and the paper."""
        columns = {"simulated": self.summary, "std_error": self.std_errors}
        columns |= dict.fromkeys(("same_shocks", "benchmark"), pd.Series(dtype=float))
        if limit := self.benchmark:
            same_shocks = pd.Series(self.definition.summarise(limit.lived))
            columns["benchmark"] = limit.summary
            if self.definition.benchmark_meets_shocks:
                columns["same_shocks"] = same_shocks
        columns["paper"] = self.published
        return pd.DataFrame(columns, self.summary.index).rename_axis("statistic")

    @cached_property
    def moments(self) -> pd.DataFrame:
        """HP-filtered moments of logs. Empty unless the run is quarterly and its shocks random."""
        names = () if self.setup.shocks else self.definition.filtered
        limit = self.benchmark.lived if self.benchmark else None
        return run_moments(self.lived, limit, names)

    @cached_property
    def _left_out(self) -> pd.DataFrame:
        if self.setup.shocks:
            return pd.DataFrame()
        definition = self.definition
        left_out = leave_out_blocks(self.lived, definition.summarise, definition.memory)
        return left_out.drop(columns=_never_happened(self.summary, self.benchmark), errors="ignore")

    def as_json(self) -> dict[str, Any]:
        answer = super().as_json() | {
            "std_errors": self.std_errors.to_dict(),
            "benchmark": self.benchmark.summary.to_dict() if self.benchmark else None,
            "forecast_errors": records(self.forecast_errors.reset_index()),
            "moments": records(self.moments.reset_index()),
        }
        if self.leaves_the_limit:
            answer["distributions"] = self.distributions.reset_index().to_dict("list")
            answer["failures"] = records(self.failures)
        if self.beliefs is not None:
            answer["beliefs"] = records(self.beliefs.reset_index())
        return answer

    def report(self) -> Report:
        return presentation.runs_report("run", {self.label: self})


def build(economy: str | os.PathLike[str], /, **settings: Any) -> Economy[Any]:
    """The Mesa model in row 0, to step by hand. It takes what `run` takes."""
    scenario = scenario_from(economy, **settings)
    label, setup = scenario.only_setup()
    model = scenario.definition.model(setup)
    model.label = label
    return model


def benchmark(economy: str | os.PathLike[str], /, **settings: Any) -> Benchmark:
    """The analytical solution alone. It takes what `run` takes."""
    solved = attempt_benchmark(economy, **settings)
    if not solved.exists:
        raise InputError(f"{solved.label}: {solved.notes[0]} Use run or compare.")
    return solved


def attempt_benchmark(economy: str | os.PathLike[str], /, **settings: Any) -> Benchmark:
    """As `benchmark`, but an empty one where the rule has none."""
    scenario = scenario_from(economy, **settings)
    return solve_benchmark(scenario.definition, *scenario.only_setup())


def run(
    economy: str | os.PathLike[str] | Economy[Any],
    /,
    *,
    progress: Progress = silently,
    checkpoint: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> Run:
    """Simulate an economy, given by name, by a scenario file, by a checkpoint or as a model.

    The settings are `rule`, and the other fields of `abm.scenario.Scenario`: `parameters`,
    `shocks`, `entrepreneurs`, `banks`, `households`, `periods`, `seed`, `expectations`, `engine`,
    `bank_panel`, `threads` and `agents`. The last period is saved in `checkpoint`, if given.
    """
    if isinstance(economy, Economy):
        if settings:
            raise InputError(f"{', '.join(settings)} cannot be given with a model that is built.")
        model, limit = economy, benchmark_beside(economy)
    elif is_checkpoint(economy):
        model = Checkpoint(economy, **settings).only_model()
        limit = benchmark_beside(model)
    else:
        limit = attempt_benchmark(economy, **settings)
        model = limit.definition.model(limit.setup)
        model.label = limit.label
    if checkpoint is not None:
        require_room(model, Path(checkpoint), overwrite)
    result = simulate(limit, progress, model)
    if checkpoint is not None:
        model.save(checkpoint, overwrite)
    return result


def benchmark_beside(model: Economy[Any]) -> Benchmark:
    """For a model that may be under way. A branch has none."""
    definition = definition_for(model)
    setup = replace(model.setup, periods=max(model.setup.periods, model.period))
    if setup.periods == setup.origin.since:
        raise InputError(
            f"The checkpoint is at its scenario's end, period {setup.periods}. Say how many more "
            "to run, with --periods (periods= in Python)."
        )
    if setup.origin.earlier_rules:
        return Benchmark(definition, model.label, setup, pd.Series(dtype=float), pd.DataFrame())
    return solve_benchmark(definition, model.label, setup)


def solve_benchmark(definition: Definition[Any], label: str, setup: Setup[Any]) -> Benchmark:
    given = setup.parameters
    solution = definition.benchmark(replace(setup, parameters=given.without_departures()))
    summary, notes = pd.Series(solution.summary, dtype=float), list(solution.notes)
    if changed := ", ".join(given.departures()):
        notes.append(f"The benchmark is the limit, so it is without the chosen {changed}.")
    return Benchmark(definition, label, setup, summary, solution.series, notes)


def simulate(
    limit: Benchmark, progress: Progress = silently, model: Economy[Any] | None = None
) -> Run:
    """Run agents under the setup of a benchmark, which is kept only to be shown beside them."""
    definition, setup = limit.definition, limit.setup
    model, since = model or definition.model(setup), setup.origin.since
    series = model.finish(limit.label, progress)
    summary = pd.Series(definition.summarise(series.iloc[since + 1 :]))
    notes = list(dict.fromkeys([*limit.notes, *model.notes]))
    if since:
        notes.append(f"Statistics and failures are of periods {since + 1} to {setup.periods}.")
    if unseen := [name for name in limit.summary.index if name not in summary]:
        notes.append(f"This run never met the conditions that define {', '.join(unseen)}.")
    if not setup.shocks and (rare := _never_happened(summary, limit)):
        notes.append(f"This run saw no event for {', '.join(rare)}, so 0 is no estimate.")
    if not setup.shocks and setup.periods - since < FEWEST_BLOCKS * definition.memory:
        notes.append(f"Standard errors need {FEWEST_BLOCKS * definition.memory} periods or more.")
    if (failures := model.safety_net.log.count) > MOST_RECORDED:
        notes.append(f"Of {failures:,} failures, only the first {MOST_RECORDED:,} are listed.")
    listed = model.failures()
    panel = model.datacollector.get_agent_vars_dataframe() if setup.bank_panel else None
    return Run(
        definition,
        limit.label,
        setup,
        summary,
        series,
        notes,
        benchmark=limit if limit.exists else None,
        bank_panel=panel,
        forecast_errors=model.forecast_errors.table(since),
        failures=listed[listed["period"] > since].reset_index(drop=True),
        distributions=distributions_of(model, series.iloc[since:]),
        beliefs=model.beliefs(),
    )


def _never_happened(summary: pd.Series, limit: Benchmark | None) -> list[str]:
    """Statistics of rare events that the run missed. Their standard error would be a false 0."""
    if limit is None or not limit.exists:
        return [name for name in ("bank_failure_rate", "insurer_payout") if summary[name] == 0]
    return [
        name for name, value in limit.summary.round(12).items() if summary.get(name) == 0 < value
    ]
