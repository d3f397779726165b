"""The analyst's whole job: three rules on the FDIC's banks, from the command to the report."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from speed.harness import Figure

FILE = "BANKCYCLE_BANKS_FILE"
"""Names the FDIC's download, which is not shipped. Without it as many banks are generated."""
BANKS, BORROWERS, REPLICATIONS, FEWER = 797, 100_000, 100, 10


def _compare(borrowers: int, replications: int, *options: str) -> tuple[float, float]:
    """Seconds, and the most GB that the command and its workers held together."""
    file = os.environ.get(FILE)
    banks = ["--banks-file", str(Path(file).resolve())] if file else ["--banks", str(BANKS)]
    sizes = ["--entrepreneurs", str(borrowers), "--replications", str(replications)]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "scenarios", "compare", "system", *banks, *sizes, *options]
        start, peak = time.perf_counter(), 0
        quiet = subprocess.DEVNULL
        process = psutil.Popen([*command, "--out", folder], stdout=quiet, stderr=quiet)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.2)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak / 1e9


def figures() -> Iterator[Figure]:
    banks = "the FDIC's banks" if os.environ.get(FILE) else f"{BANKS} generated banks"
    _compare(BORROWERS, 1, "--shock", "default_rate=0.5")  # compiles what failures need too
    seconds, memory = _compare(BORROWERS, REPLICATIONS)
    yield Figure(
        f"{banks}, {BORROWERS:,} borrowers, 3 rules, 40 quarters, {REPLICATIONS} replications",
        f"{seconds:.0f} s, {memory:.2f} GB",
        "under 120 s and 2 GB",
    )
    few, many = (_compare(n * BORROWERS, FEWER, "--workers", "1") for n in (1, 10))
    yield Figure(
        f"ten times the borrowers, over {FEWER} replications",
        f"{many[0] / few[0]:.1f}x the time, {many[1] / few[1]:.1f}x the memory",
        "at most 10x",
    )
