"""What the commands share: showing progress, printing a result and saving it."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import rich.console
import rich.progress

from abm.output.folder import PAGE, require_room, unused_folder
from abm.output.report import Report, Result
from abm.output.terminal import as_plain_text
from abm.progress import Progress
from regulation.errors import InputError

RESULTS = Path("results")
Outcome = TypeVar("Outcome", bound=Result)


def deliver(
    work: Callable[[Progress], Outcome], name: str, out: Path | None, overwrite: bool, as_json: bool
) -> Outcome:
    """Do the work, save it and print it. Without `out` it goes in a new folder under results/."""
    if overwrite and out is None:
        raise InputError("--overwrite needs --out, the folder to replace.")
    if out is not None or not as_json:
        require_room(out or unused_folder(RESULTS / name), overwrite)
    with showing_progress() as progress:
        result = work(progress)
    if as_json:
        if out is not None:
            result.save(out, overwrite=overwrite)
        print_json(result)
    else:
        report = result.report()
        folder = report.save(out or unused_folder(RESULTS / name), overwrite=overwrite)
        print_report(report)
        print(f"\nReport with charts: {folder / PAGE}")
    return result


def print_json(result: Result) -> None:
    print(json.dumps(result.as_json(), allow_nan=False))


def print_report(report: Report) -> None:
    print(as_plain_text(report))


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A bar in a terminal; elsewhere, one line as each task ends. Both go to standard error."""
    console = rich.console.Console(stderr=True)
    if not console.is_terminal:
        yield _log_when_done
        return
    columns = (
        rich.progress.SpinnerColumn(),
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
    )
    with rich.progress.Progress(*columns, console=console, transient=True) as bars:
        bar = bars.add_task("solving", total=None)
        yield lambda task, done, total: bars.update(
            bar, description=task, completed=done, total=total
        )


def _log_when_done(task: str, done: int, total: int) -> None:
    if task and done == total:
        print(f"{task}: {done:,} of {total:,} done", file=sys.stderr)
