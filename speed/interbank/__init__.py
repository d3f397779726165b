"""Clearing an interbank network, from a quiet period to a cascade, and building one."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from abm.markets.interbank import (
    Cleared,
    Clearing,
    maximum_entropy,
    minimum_density,
    random_network,
)
from speed.harness import Figure, seconds_each

INTERBANK_SHARE, CAPITAL = 0.3, 0.03


def _timed(what: str, work: Callable[[], object], rounds: int, goal: str = "") -> Figure:
    return Figure(what, f"{1e3 * seconds_each({what: work}, rounds)[what]:,.3f} ms", goal)


def _totals(banks: int, spread: float) -> np.ndarray:
    return np.random.default_rng(0).lognormal(0.0, spread, banks)


def _shock(kind: str, totals: np.ndarray, failures: int) -> tuple[Callable[[], Cleared], int]:
    """The clearing after some banks lose half of their outside assets, and the number of links."""
    lent = random_network(kind, totals, totals, links_per_bank=10, seed=0)
    size = totals / INTERBANK_SHARE
    assets, debts = size - lent.sum(axis=1), (1 - CAPITAL) * size - lent.sum(axis=0)
    assets[:failures] /= 2
    clear = partial(Clearing(lent).clear, outside_recovery=0.6, interbank_recovery=0.6)
    return partial(clear, assets, debts), lent.nnz


def figures() -> Iterator[Figure]:
    many, few = _totals(10_000, 0.3), _totals(800, 1.5)
    clear, links = _shock("random", many, failures=100)
    cleared = clear()
    yield _timed(
        f"cascade among 10,000 banks, {links:,} links: "
        f"{cleared.contagion.sum():,} fail by contagion in {cleared.round.max()} waves",
        clear,
        rounds=20,
        goal="under 50 ms",
    )
    for failures, goal in (0, "under 0.1 ms"), (5, "under 1 ms"):
        clear, _ = _shock("complete", few, failures)
        yield _timed(f"800 banks, all linked: {clear().defaulted.sum()} fail", clear, 200, goal)
    for kind in "core-periphery", "scale-free", "random":
        build = partial(random_network, kind, many, many, links_per_bank=10, seed=0)
        yield _timed(f"{kind} network of 10,000 banks", build, 3)
    yield _timed("maximum entropy, 800 banks", lambda: maximum_entropy(few, few), 3, "under 1 s")
    yield _timed("minimum density, 800 banks", lambda: minimum_density(few, few, 0), 3, "under 1 s")
