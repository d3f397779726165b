"""Living the runs, here or on workers, and keeping only what the report needs of each."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.catalogue import definition_of
from abm.progress import Progress
from abm.runner import results_in_order
from abm.setups import Setup
from abm.sizes import require_memory

WORTH_WORKERS = 12.0
"""Seconds of work. Less is done in this process, since a worker takes seconds to start."""


class History(NamedTuple):
    series: pd.DataFrame
    failures: pd.DataFrame
    capital: NDArray[np.float32]
    """Periods by banks, and 0 from a bank's failure on. No banks, unless they are long-lived."""
    bank_names: Sequence[Any]
    periods_per_year: int
    notes: list[str]


def live(task: tuple[str, Setup[Any]]) -> History:
    definition = definition_of(task[0])
    model = definition.model(task[1])
    followed = len(model.banks) if definition.takes_banks else 0
    capital, standing = np.zeros((task[1].periods + 1, followed), np.float32), True
    for period, row in enumerate(capital):
        if period:
            model.step()
        if followed:
            standing = standing & ~model.banks.failed
            row[:] = standing * model.capital_ratios()
    names, year = model.bank_names[:followed], model.periods_per_year
    return History(model.finish(), model.failures(), capital, names, year, model.notes)


def histories_of(
    economy: str,
    setups: Sequence[Setup[Any]],
    count: int,
    where: dict[str, Any],
    progress: Progress,
) -> list[list[History]]:
    """By setup and replication. Replication r uses the setup's seed plus r."""
    tasks = [
        (economy, replace(setup, seed=(setup.seed + number) % 2**63, bank_panel=False))
        for setup in setups
        for number in range(count)
    ]
    start = time.perf_counter()
    first = live(tasks[0])
    seconds = (time.perf_counter() - start) * (len(tasks) - 1)
    size = first.series.memory_usage().sum() + first.capital.nbytes + 100 * len(first.failures)
    require_memory({f"replications = {count:,}": 3 * size * len(tasks)})
    if not any(where.values()) and seconds < WORTH_WORKERS:
        where = {"workers": 1}
    rest = results_in_order(live, tasks[1:], label="replications", progress=progress, **where)
    histories = [first, *rest]
    return [histories[place : place + count] for place in range(0, len(tasks), count)]
