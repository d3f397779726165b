"""What a user waits for: the help, a first result, and compiling on first use."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from abm.catalogue import economy_names
from speed.harness import Figure, verdict

SOURCE = Path(__file__).parents[2]


def figures() -> Iterator[Figure]:
    seconds = sorted(_seconds("--help") for _ in range(5))[2]
    yield Figure("--help", f"{seconds:.2f} s", verdict("under 0.5 s", seconds < 0.5))
    for economy in economy_names():
        with tempfile.TemporaryDirectory() as cache:
            run = partial(_seconds, "run", economy, NUMBA_CACHE_DIR=cache)
            first, again, reported = run("--json"), run("--json"), run()
        for how, seconds in ("with its report", reported), ("--json", again):
            yield Figure(
                f"run {economy} {how}", f"{seconds:.1f} s", verdict("under 4 s", seconds < 4)
            )
        yield Figure(
            f"compiling {economy} from nothing",
            f"{first - again:.0f} s",
            verdict("at most 40 s", first - again <= 40),
        )


def _seconds(*arguments: str, **settings: str) -> float:
    """From the command's start to its end, in a folder of its own."""
    command = [sys.executable, "-m", "scenarios", *arguments]
    environment = {**os.environ, "PYTHONPATH": str(SOURCE), **settings}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start
