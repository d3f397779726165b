"""A whole year of the relationship economy, beside two other ways of writing it."""

from collections.abc import Iterator

import abm
from abm.benchmarks.relationship import solve
from abm.benchmarks.relationship.published import CASES
from abm.economy import Economy
from speed.harness import Figure, peak_bytes, speed_up
from speed.relationship.careful_numpy import CarefulNumpy
from speed.relationship.plain_mesa import PlainMesa

ENTREPRENEURS, BANKS = 1_000_000, 20


def _ours() -> Economy:
    return abm.build(
        "relationship", rule="basel2", entrepreneurs=ENTREPRENEURS, banks=BANKS, threads=1
    )


def figures() -> Iterator[Figure]:
    # The others are handed the banks' choices, and keep no accounts: both favour them.
    ours, given = _ours(), (solve(*CASES["basel2"]), ENTREPRENEURS, BANKS)
    year = "a year at 1e6"
    yield speed_up(f"{year}, against NumPy", ours.step, CarefulNumpy(*given).step, 200, goal=3)
    yield speed_up(f"{year}, against plain Mesa", ours.step, PlainMesa(*given).step, 7, goal=100)
    memory = peak_bytes(lambda: _ours().step()) / ENTREPRENEURS
    yield Figure("memory an entrepreneur, both generations", f"{memory:.1f} bytes", "at most 64")
