"""The `bankcycle` command. It imports the simulator only when a command needs it."""

import atexit
import gc
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

app = typer.Typer(
    help="Simulate what bank capital rules do to lending, bank failures and output.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

# Numbers arrive as text, so that files, Python and the command line share one set of checks.
Source = Annotated[
    str, Argument(metavar="ECONOMY|FILE", help="A name, a scenario, a manifest or a checkpoint.")
]
Rules = Annotated[
    list[str] | None,
    Option(
        metavar="NAME[:key=value,...]",
        help="A capital rule: a name, a combination such as 'larger(irb, leverage)', "
        "or your own my_module.MyRule.",
    ),
]
Changes = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="A parameter.")]
Shocks = Annotated[
    list[str] | None,
    Option(metavar="NAME=SIZE", help="A shock, by default in row 1 and in place of random ones."),
]
Size = Annotated[str | None, Option(metavar="N", help="How many.")]
Seed = Annotated[str | None, Option(metavar="N", help="Fixes every random draw; 0 unless given.")]
Engine = Annotated[
    str | None, Option(metavar="population|objects", help="Compiled, or Mesa objects.")
]
Forecasts = Annotated[
    str | None, Option(metavar="foresight|first-order|learning", help="How agents forecast.")
]
BanksFile = Annotated[Path | None, Option(metavar="FILE", help="A table of your own banks.")]
ExposuresFile = Annotated[Path | None, Option(metavar="FILE", help="What they lend one another.")]
StressFile = Annotated[
    Path | None, Option(metavar="FILE", help="A path for the cycle or defaults.")
]
BankPanel = Annotated[bool, Option("--bank-panel", help="Record every bank in every period.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="By default a new folder in results/.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results in --out.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object; write only with --out.")]


@app.command("list")
def list_(
    economy: Annotated[str | None, Argument(metavar="[ECONOMY]")] = None, as_json: Json = False
) -> None:
    """Show the economies, rules and studies, or one economy's parameters."""
    from scenarios import console, listing

    report = listing.catalogue() if economy is None else listing.description(economy)
    (console.print_json if as_json else console.print_report)(report)


def _add_experiment(name: str, summary: str) -> None:
    """These commands take the same options, so that one scenario serves them all."""
    single = name in ("run", "benchmark")

    @app.command(name, help=summary)
    def experiment(
        source: Source,
        rule: Rules = None,
        changes: Changes = None,
        shock: Shocks = None,
        banks_file: BanksFile = None,
        exposures_file: ExposuresFile = None,
        stress_file: StressFile = None,
        entrepreneurs: Size = None,
        banks: Size = None,
        households: Size = None,
        periods: Size = None,
        seed: Seed = None,
        expectations: Forecasts = None,
        replications: Annotated[
            str | None, Option(metavar="N", help="Runs of each rule.", hidden=single)
        ] = None,
        workers: Annotated[
            str | None, Option(metavar="N", help="Local processes for them.", hidden=single)
        ] = None,
        scheduler: Annotated[
            str | None, Option(metavar="ADDRESS", help="Or a Dask cluster.", hidden=single)
        ] = None,
        engine: Engine = None,
        bank_panel: BankPanel = False,
        checkpoint: Annotated[
            Path | None,
            Option(
                metavar="FILE", help="Save the last period, to go on from.", hidden=name != "run"
            ),
        ] = None,
        out: Out = None,
        overwrite: Overwrite = False,
        as_json: Json = False,
    ) -> None:
        import abm
        from regulation.settings import parse_assignments
        from scenarios.console import deliver

        if checkpoint and name != "run":
            raise abm.InputError(f"--checkpoint saves one economy, so it is for run, not {name}.")
        saving = {"checkpoint": checkpoint, "overwrite": overwrite} if checkpoint else {}

        def work(progress: Any) -> Any:
            return getattr(abm, name)(
                source,
                rules=rule or None,
                parameters=parse_assignments(changes or [], "--set"),
                shocks=shock or None,
                banks_file=banks_file,
                exposures_file=exposures_file,
                stress_file=stress_file,
                entrepreneurs=entrepreneurs,
                banks=banks,
                households=households,
                periods=periods,
                seed=seed,
                expectations=expectations,
                replications=replications,
                workers=workers,
                scheduler=scheduler,
                engine=engine,
                bank_panel=bank_panel or None,
                progress=None if name == "benchmark" else progress,
                **saving,
            )

        replacing = overwrite and bool(out or not checkpoint)
        deliver(work, f"{Path(source).stem}-{name}", out, replacing, as_json)


_add_experiment("run", "Simulate an economy under one rule.")
_add_experiment("compare", "Simulate several rules on the same shocks.")
_add_experiment("responses", "Trace impulse responses: shocked runs less their unshocked twins.")
_add_experiment("benchmark", "Solve the analytical benchmark alone.")


def _add_batch(name: str, summary: str) -> None:
    """These commands keep each run as it finishes, so they manage their own folder."""

    @app.command(name, help=f"{summary} The same command again does only what is missing.")
    def batch(
        file: Annotated[Path, Argument(metavar="FILE", help=f"A scenario with a [{name}] table.")],
        rule: Rules = None,
        changes: Changes = None,
        entrepreneurs: Size = None,
        banks: Size = None,
        households: Size = None,
        periods: Size = None,
        seed: Seed = None,
        replications: Annotated[str | None, Option(metavar="N", help="Runs at each point.")] = None,
        workers: Annotated[
            str | None, Option(metavar="N", help="Local processes; by default one for each core.")
        ] = None,
        scheduler: Annotated[
            str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
        ] = None,
        out: Annotated[
            Path | None, Option(metavar="DIR", help="By default the scenario's own, in results/.")
        ] = None,
        as_json: Json = False,
    ) -> None:
        import abm
        from regulation.settings import parse_assignments
        from scenarios.batches import deliver_batch

        settings = {
            "rules": rule or None,
            "parameters": parse_assignments(changes or [], "--set"),
            "entrepreneurs": entrepreneurs,
            "banks": banks,
            "households": households,
            "periods": periods,
            "seed": seed,
            "replications": replications,
            "workers": workers,
            "scheduler": scheduler,
        }
        deliver_batch(getattr(abm, name), file, settings, out, as_json)


_add_batch("sweep", "Simulate a grid or a Sobol sample of parameters and rule settings.")
_add_batch("search", "Find the best settings of a rule, and judge them on fresh shocks.")


@app.command()
def verify(
    economy: Annotated[str | None, Argument(metavar="[ECONOMY]")] = None,
    seed: Seed = None,
    engine: Engine = None,
    quick: Annotated[bool, Option("--quick", help="Only the checks that need few agents.")] = False,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Set paper, benchmark and agents side by side. Exits with 1 on a miss."""
    import abm
    from scenarios.console import deliver

    settings: Any = {"seed": seed or 0, "engine": engine or "population", "quick": quick or None}
    result = deliver(
        lambda progress: abm.verify(economy, progress=progress, **settings),
        f"{economy or 'all'}-verify",
        out,
        overwrite,
        as_json,
    )
    raise typer.Exit(0 if result.ok else 1)


@app.command()
def study(name: str, out: Out = None, overwrite: Overwrite = False, as_json: Json = False) -> None:
    """Run a study, such as a paper's table or figure. `list` names them."""
    from scenarios import studies
    from scenarios.console import deliver

    deliver(lambda progress: studies.study(name, progress=progress), name, out, overwrite, as_json)


@app.command()
def gap(
    file: Annotated[Path, Argument(metavar="FILE", help="The BIS download, or dates and ratios.")],
    country: Annotated[
        str | None, Option(metavar="CODE", help="Which of the file's countries, such as US.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Compute the credit-to-GDP gap and the countercyclical buffer guide."""
    from abm.gap import measure_gap
    from scenarios.console import deliver

    deliver(lambda _: measure_gap(file, country), f"{file.stem}-gap", out, overwrite, as_json)


@app.command("app")
def browser(
    source: Annotated[
        str, Argument(metavar="[ECONOMY|FILE]", help="What the page opens with.")
    ] = "relationship",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 for any free one.")] = 8765,
    no_open: Annotated[bool, Option("--no-open", help="Only print the address.")] = False,
) -> None:
    """Watch an economy and its benchmark live, in a browser."""
    from abm.browser.server import serve

    serve(source, port, open_browser=not no_open)


def main() -> None:
    """Exits with 2 on bad input, and with 1 on a missed check or an account that does not close."""
    # The libraries make millions of lasting objects. Sweeping them, at exit too, takes a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="bankcycle")
    except Exception as error:
        from abm import AccountsError, InputError

        if not isinstance(error, InputError | AccountsError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
