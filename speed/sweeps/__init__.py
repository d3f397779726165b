"""A sweep on two workers against one, and its memory as the runs pile up."""

import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import psutil

import abm
from speed.harness import Figure

TIMED_RUNS, WEIGHED_RUNS = 48, 1_000


def figures() -> Iterator[Figure]:
    _sweep(4, periods=2, workers=1)  # compiles
    (one, one_running), (two, two_running) = map(_seconds, (1, 2))
    yield Figure(
        f"{TIMED_RUNS} runs of the usual size, two workers against one",
        f"{one / two:.2f}x ({two:.1f} s against {one:.1f})",
        "at least 1.7x",
    )
    yield Figure("the same, without the start and the report", f"{one_running / two_running:.2f}x")
    # This process still holds what other parts of the harness have loaded and built.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        early, late = fresh.submit(_megabytes, WEIGHED_RUNS).result()
    yield Figure(
        f"memory with two workers, after {WEIGHED_RUNS // 5} runs and after {WEIGHED_RUNS:,}",
        f"{early:,.0f} MB and {late:,.0f} ({late / early - 1:+.1%})",
        "flat",
    )


def _sweep(runs: int, **settings: Any) -> None:
    table = {"rule": {"ratio": {"from": 0.03, "to": 0.08, "steps": runs // 2}}, "replications": 2}
    with tempfile.TemporaryDirectory() as out:
        abm.sweep("relationship", table, rule="flat", out=out, **settings)


def _seconds(workers: int) -> tuple[float, float]:
    """In all, with the workers' start and the report; and without them."""
    times: dict[int, float] = {}

    def note(task: str, done: int, total: int) -> None:
        times[done] = time.perf_counter()

    start = time.perf_counter()
    _sweep(TIMED_RUNS, workers=workers, progress=note)
    # Two workers end their first runs together.
    return time.perf_counter() - start, times[TIMED_RUNS] - times[2]


def _megabytes(runs: int) -> tuple[float, float]:
    """Resident in this process and its workers, a fifth of the way through and at the end."""
    weights = []

    def weigh(task: str, done: int, total: int) -> None:
        if done in (total // 5, total):
            family = [psutil.Process(), *psutil.Process().children()]
            weights.append(sum(each.memory_info().rss for each in family) / 1e6)

    _sweep(runs, periods=20, workers=2, progress=weigh)
    return weights[0], weights[1]
