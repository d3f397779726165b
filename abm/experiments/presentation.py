"""The reports of runs, comparisons and benchmarks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from abm.definition import OPTIONAL_MEASURES, TAIL_MEASURES, Definition, Measure
from abm.experiments.manifest import manifest_of
from abm.experiments.spread import failure_table, spread_chart, spread_data
from abm.output.report import Chart, Kind, Panel, Report, Table, Trace, figure
from regulation.ruling import Constraint
from regulation.settings import as_text

if TYPE_CHECKING:
    from abm.experiments.runs import Benchmark, Outcome, Run

CHARTED_PERIODS = 60
COLUMNS = {
    "simulated": "agents",
    "std_error": "s.e.",
    "same_shocks": "limit",
    "benchmark": "benchmark",
    "paper": "paper",
    "difference": "change",
    "difference_error": "s.e.",
}
MEANINGS = {
    "same_shocks": "limit: infinitely many agents, solved analytically, on this run's shocks.",
    "benchmark": "benchmark: its long-run mean, or its steady state.",
    "difference": "change: agents, less agents under the first rule.",
}


def runs_report(
    command: str, runs: Mapping[str, Run], differences: pd.DataFrame | None = None
) -> Report:
    first = next(iter(runs.values()))
    definition = first.definition
    table = pd.concat({text: run.table for text, run in runs.items()}, names=["rule"])
    sources: list[tuple[Kind, Outcome]] = [("agents", run) for run in runs.values()]
    sources += [("benchmark", run.benchmark) for run in runs.values() if run.benchmark]
    data = {"summary": table.reset_index(), "series": _tidy_series(sources)}
    if differences is not None and len(runs) > 1:
        data["differences"] = differences.reset_index()
        changes = differences.xs(first.label, level="baseline")[["difference", "std_error"]]
        table = table.join(changes.rename(columns={"std_error": "difference_error"}))
    extras = []
    if not first.moments.empty:
        moments = pd.concat({text: run.moments for text, run in runs.items()}, names=["rule"])
        data["moments"] = moments.reset_index()
        extras.append(_moments(definition, moments))
    if beliefs := {text: run.beliefs for text, run in runs.items() if run.beliefs is not None}:
        data["beliefs"] = pd.concat(beliefs, names=["rule"]).reset_index()
    if guessing := [text for text, run in runs.items() if beliefs or not run.benchmark]:
        errors = pd.concat({text: runs[text].forecast_errors for text in guessing}, names=["rule"])
        data["forecast_errors"] = errors.reset_index()
        extras.append(_forecast_errors(errors))
    if (file := first.setup.files.banks) and not file.left_out.empty:
        data["left_out"] = file.left_out
    if first.bank_panel is not None:
        panels = {text: run.bank_panel for text, run in runs.items()}
        banks = pd.concat(panels, names=["rule", "period", "bank"]).reset_index()
        names = {each.value: each.name.lower() for each in Constraint}
        data["banks"] = banks.assign(constraint=pd.Categorical(banks["constraint"].map(names)))
    charts = [_summary_chart(definition, table), _series_chart(first, sources)]
    if first.leaves_the_limit:
        data |= spread_data(runs)
        extras.append(failure_table(runs))
        charts.append(spread_chart(runs))
    optional = TAIL_MEASURES if "insurer_loss" in first.summary else OPTIONAL_MEASURES
    in_play = [n for n in optional if any(run.summary.get(n) for run in runs.values())]
    return Report(
        title=f"{definition.title}, after {definition.source}",
        lead=lead_lines(runs),
        tables=[
            _statistics("Main results", definition, table, [*definition.headline, *in_play]),
            *extras,
            _statistics(
                "All results",
                definition,
                table,
                [*definition.measures, *OPTIONAL_MEASURES],
                in_terminal=False,
            ),
            _parameters(first),
        ],
        charts=charts,
        notes=merged_notes({text: run.notes for text, run in runs.items()}),
        data=data,
        manifest=manifest_of(command, definition.name, {t: run.setup for t, run in runs.items()}),
    )


def benchmark_report(solved: Benchmark) -> Report:
    definition = solved.definition
    table = pd.DataFrame(
        {"benchmark": solved.summary, "paper": solved.published}, solved.summary.index
    )
    rows = [
        (_heading(measure), *_cells(measure, table.loc[name]))
        for name, measure in definition.measures.items()
    ]
    tidy = pd.concat({solved.label: table}, names=["rule", "statistic"]).reset_index()
    return Report(
        title=f"The benchmark of {definition.name}, after {definition.source}",
        lead=[f"{solved.label} = {solved.setup.rule}", f"Its series cover {_span(solved)}."],
        tables=[Table("The long run", ["", "benchmark", "paper"], rows), _parameters(solved)],
        charts=[_series_chart(solved, [("benchmark", solved)])],
        notes=solved.notes,
        data={"summary": tidy, "series": _tidy_series([("benchmark", solved)])},
        manifest=manifest_of("benchmark", definition.name, {solved.label: solved.setup}),
    )


def lead_lines(outcomes: Mapping[str, Outcome]) -> list[str]:
    """What was run, and what each rule's name resolved to."""
    first = next(iter(outcomes.values()))
    sizes, rules = (
        first.setup.sizes,
        {text: str(each.setup.rule) for text, each in outcomes.items()},
    )
    left = first.setup.parameters.departures().items()
    departures = ", ".join(f"{name} = {as_text(value)}" for name, value in left)
    own = ", ".join(each.__name__ for each in first.setup.agents)
    return [
        f"{sizes.entrepreneurs:,} entrepreneurs, {sizes.banks:,} banks and "
        f"{sizes.households:,} households, over {_span(first)}.",
        *(f"{text} = {_breakable(rule)}" for text, rule in rules.items() if text != rule),
        *[f"Departures from the defaults: {departures}."] * bool(departures),
        *[f"Agents include {own}. The benchmark and the paper describe stock agents."] * bool(own),
    ]


def _breakable(rule: str) -> str:
    """A space after each comma lets a long rule wrap. It still names the same rule."""
    return rule.replace(", ", ",").replace(",", ", ")


def _moments(definition: Definition[Any], moments: pd.DataFrame) -> Table:
    rows: list[Sequence[str]] = []
    for name in definition.filtered:
        rows.append([definition.measures[name].label])
        for text, row in moments.xs(name, level="series").iterrows():
            scaled = row * [100, 100, 100, 1, 1, 1]
            rows.append([text, *(figure(value, ".3f") for value in scaled)])
    header = ["", "s.d., %", "s.e.", "limit", "over output's", "with output", "with its lag"]
    caption = "Of logs, with a smoothing of 1,600. The last two columns are correlations."
    return Table("HP-filtered moments", header, rows, caption)


def _forecast_errors(errors: pd.DataFrame) -> Table:
    rows = [
        [f"{text}: {name}", *(figure(each, ".4f", 100) for each in row)]
        for (text, name), row in errors.iterrows()
    ]
    caption = "In percent of normal levels, or points of a ratio. Surprises in shocks count too."
    return Table("Agents' forecast errors", ["", "mean", "root mean square"], rows, caption)


def _span(outcome: Outcome) -> str:
    setup = outcome.setup
    shocks = ", ".join(map(str, setup.shocks)) or "random"
    return f"{setup.periods:,} {outcome.definition.period}s; seed {setup.seed}; shocks: {shocks}"


def merged_notes(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """Each note once, naming its rules unless it holds for all."""
    rules: dict[str, list[str]] = {}
    for text, own in notes.items():
        for note in own:
            rules.setdefault(note, []).append(text)
    return [
        note if len(texts) == len(notes) else f"Under {', '.join(texts)}: {note}"
        for note, texts in rules.items()
    ]


def _heading(measure: Measure) -> str:
    return f"{measure.label}, %" if measure.percent else measure.label


def _cells(measure: Measure, row: pd.Series, largest: float = 0.0) -> list[str]:
    digits = ".3f" if measure.percent else ",.0f" if largest >= 10_000 else ".4f"
    forms = {"paper": ".5g", "difference": f"+{digits}"}
    return [figure(value, forms.get(name, digits), measure.scale) for name, value in row.items()]


def _statistics(
    title: str,
    definition: Definition[Any],
    table: pd.DataFrame,
    names: Iterable[str],
    in_terminal: bool = True,
) -> Table:
    table = table.dropna(axis="columns", how="all")
    rows: list[tuple[str, ...]] = []
    for name in names:
        if name in table.index.levels[1]:
            measure, by_rule = (
                {**OPTIONAL_MEASURES, **definition.measures}[name],
                table.xs(name, level="statistic"),
            )
            rows.append((_heading(measure),))
            largest = by_rule["simulated"].abs().max()
            rows += [(text, *_cells(measure, row, largest)) for text, row in by_rule.iterrows()]
    caption = " ".join(meaning for name, meaning in MEANINGS.items() if name in table)
    return Table(title, ["", *(COLUMNS[name] for name in table)], rows, caption, in_terminal)


def _parameters(outcome: Outcome) -> Table:
    given = outcome.setup.parameters
    rows = [(name, value if isinstance(value, str) else f"{value:g}") for name, value in given]
    return Table("Parameters", ["name", "value"], rows, in_terminal=False)


def _tidy_series(sources: Iterable[tuple[Kind, Outcome]]) -> pd.DataFrame:
    series = {(outcome.label, kind): outcome.series for kind, outcome in sources}
    return pd.concat(series, names=["rule", "source"]).reset_index()


def _summary_chart(definition: Definition[Any], table: pd.DataFrame) -> Chart:
    panels = []
    for name in definition.headline:
        if name not in table.index.levels[1]:
            continue
        measure, traces = definition.measures[name], []
        for text, row in (measure.scale * table.xs(name, level="statistic")).iterrows():
            error = None if pd.isna(row["std_error"]) else [2 * row["std_error"]]
            traces.append(Trace(text, "agents", [text], [row["simulated"]], error, marks=True))
            kinds: tuple[Kind, ...] = ("benchmark", "paper")
            traces += [
                Trace(text, kind, [text], [row[kind]], marks=True)
                for kind in kinds
                if pd.notna(row[kind])
            ]
        panels.append(Panel(measure.label, "", measure.unit, traces))
    caption = "Bars reach two standard errors each way. The benchmark is its long run."
    return Chart("Agents beside the benchmark", panels, caption)


def _series_chart(first: Outcome, sources: list[tuple[Kind, Outcome]]) -> Chart:
    definition = first.definition
    since, left = first.setup.origin.since, first.setup.periods - first.setup.origin.since
    shown = left if first.setup.shocks else min(left, CHARTED_PERIODS)
    span = slice(since, since + shown)
    rows = first.series.loc[span]
    panels = []
    for name in definition.charted:
        measure = definition.measures[name]
        traces = [
            Trace(outcome.label, kind, rows.index, measure.scale * outcome.series[name].loc[span])
            for kind, outcome in sources
        ]
        panels.append(
            Panel(measure.label, definition.period, measure.unit, traces, rows.get("recession"))
        )
    title = f"The first {shown:,} {definition.period}s" + " after the checkpoint" * bool(since)
    return Chart(title, panels, "All lines meet the same shocks.")
