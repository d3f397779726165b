"""Timing contenders side by side, so that a busy machine slows them all alike."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Mapping
from typing import NamedTuple


class Figure(NamedTuple):
    """One line of the speed table."""

    what: str
    measured: str
    goal: str = ""


def seconds_each(contenders: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The median time of each contender, over rounds in which they take turns."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds + 1):
        for name, work in contenders.items():
            start = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(each[1:]) for name, each in times.items()}


def speed_up(
    what: str, ours: Callable[[], object], other: Callable[[], object], rounds: int, goal: int
) -> Figure:
    """How many times faster ours is."""
    seconds = seconds_each({"ours": ours, "other": other}, rounds)
    times = f"{1e3 * seconds['ours']:,.2f} ms against {1e3 * seconds['other']:,.1f}"
    return Figure(
        what, f"{seconds['other'] / seconds['ours']:,.1f}x ({times})", f"at least {goal}x"
    )


def first_order_figure(solve: Callable[[], object]) -> Figure:
    """The time to find a benchmark's steady state and decision rules."""
    seconds = seconds_each({"solve": solve}, rounds=20)["solve"]
    return Figure(
        "steady state and first-order solution", f"{1e3 * seconds:.1f} ms", "under 100 ms"
    )


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that Python and NumPy held at once for this work."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
