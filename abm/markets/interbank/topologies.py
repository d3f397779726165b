"""Random networks of a chosen shape, in which the larger banks are the core or the hubs."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from abm.markets.interbank.draws import draw, seeded
from abm.markets.interbank.inputs import check_links, totals
from abm.markets.interbank.reconstruction import maximum_entropy
from abm.markets.interbank.totals import network
from abm.markets.interbank.weights import fit_weights
from regulation.errors import InputError, unknown_name

# Under a half, the core could not carry the periphery's business; the rest it does within itself.
CORE_SHARE = 0.6
DRAWING_ROUNDS = 20


def random_network(
    kind: str, lending: ArrayLike, borrowing: ArrayLike, *, links_per_bank: float, seed: int
) -> csr_array:
    """Exposures on about `links_per_bank` links a bank, with amounts from `fit_weights`.

    - `core-periphery`: the largest banks lend to one another, and the rest deal only with them.
      The core holds 60% of the totals, so it is wide where banks are alike; it has at least the
      square root of the number of banks.
    - `scale-free`: expected links fall with a bank's rank by size, to the power 3/4, which gives
      degrees a power-law tail of exponent 7/3.
    - `random`: every pair is as likely as any other, so a very large bank cannot place its total.
    - `complete`: every lender lends to every borrower. This is `maximum_entropy`.

    Every bank is offered a lender and a borrower, however few links are asked for.
    """
    kinds = [*SHAPES, "complete"]
    if kind not in kinds:
        raise unknown_name("network", kind, kinds)
    lends, borrows = totals(lending, borrowing)
    if not 0 < links_per_bank < math.inf:
        raise InputError(f"links_per_bank is {links_per_bank}; it must be finite and above 0.")
    generator, banks = seeded(seed), lends.size
    if kind == "complete":
        return maximum_entropy(lends, borrows)
    count = round(banks * min(links_per_bank, banks - 1))
    check_links(count, "Lower links_per_bank or the number of banks.")
    lenders, borrowers = np.divmod(SHAPES[kind](generator, lends, borrows, count), banks)
    return fit_weights(network(np.ones(lenders.size), lenders, borrowers, banks), lends, borrows)


def _core_periphery(
    generator: np.random.Generator, lends: np.ndarray, borrows: np.ndarray, count: int
) -> np.ndarray:
    sizes = lends + borrows
    held = np.cumsum(np.sort(sizes)[::-1])
    members = max(int(np.searchsorted(held, CORE_SHARE * held[-1])) + 1, math.isqrt(sizes.size))
    core = _ranks(sizes) <= members
    within = min(members * (members - 1), round(count * max(0.5, members / sizes.size)))
    inner = _links(generator, lends * core, borrows * core, within)
    each_way = (count - inner.size) // 2
    inward = _links(generator, lends * ~core, borrows * core, each_way)
    return np.r_[inner, inward, _links(generator, lends * core, borrows * ~core, each_way)]


def _scale_free(
    generator: np.random.Generator, lends: np.ndarray, borrows: np.ndarray, count: int
) -> np.ndarray:
    root = np.sqrt(_ranks(lends + borrows))
    pull = 1.0 / (root * np.sqrt(root))  # square roots round alike everywhere; powers do not
    return _links(generator, pull * (lends > 0), pull * (borrows > 0), count)


def _uniform(
    generator: np.random.Generator, lends: np.ndarray, borrows: np.ndarray, count: int
) -> np.ndarray:
    return _links(generator, np.sign(lends), np.sign(borrows), count)


SHAPES: dict[str, Callable[[np.random.Generator, np.ndarray, np.ndarray, int], np.ndarray]] = {
    "core-periphery": _core_periphery,
    "scale-free": _scale_free,
    "random": _uniform,
}


def _ranks(sizes: np.ndarray) -> np.ndarray:
    """1 for the largest bank; among equals the earlier comes first."""
    return np.argsort(np.argsort(-sizes, kind="stable")) + 1


def _links(
    generator: np.random.Generator, lender_odds: np.ndarray, borrower_odds: np.ndarray, count: int
) -> np.ndarray:
    """About `count` distinct links, each numbered `lender * banks + borrower`."""
    banks = lender_odds.size
    lenders, borrowers = np.flatnonzero(lender_odds), np.flatnonzero(borrower_odds)
    if not (lenders.size and borrowers.size):
        return np.empty(0, np.int64)
    links = np.union1d(
        np.dot([banks, 1], _partners(generator, lenders, borrower_odds)),
        np.dot([1, banks], _partners(generator, borrowers, lender_odds)),
    )
    if lenders.size * borrowers.size <= 4 * count:
        # Draws would mostly repeat, so put all the pairs in a random order.
        pairs = np.add.outer(lenders * banks, borrowers).ravel()
        odds = np.outer(lender_odds[lenders], borrower_odds[borrowers]).ravel()
        order = np.argsort(-odds / (1.0 - generator.random(odds.size)), kind="stable")
        return _topped_up(links, pairs[order], count, banks)
    for _ in range(DRAWING_ROUNDS):
        if links.size < count:
            drawn = draw(generator, lender_odds, count) * banks
            links = _topped_up(links, drawn + draw(generator, borrower_odds, count), count, banks)
    return links


def _partners(generator: np.random.Generator, banks: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """A row of banks over a row of partners. One that draws itself takes the next candidate."""
    candidates = np.flatnonzero(odds)
    drawn = draw(generator, odds[candidates], banks.size)
    partners = candidates[(drawn + (candidates[drawn] == banks)) % candidates.size]
    return np.stack([banks, partners])[:, banks != partners]


def _topped_up(links: np.ndarray, offered: np.ndarray, count: int, banks: int) -> np.ndarray:
    """The links, and the first new ones among those offered, up to `count` in all."""
    joined = np.r_[links, offered[offered // banks != offered % banks]]
    firsts = np.sort(np.unique(joined, return_index=True)[1])
    return joined[firsts[: max(count, links.size)]]
