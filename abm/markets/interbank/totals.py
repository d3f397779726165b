"""How much of the banks' totals they can lend to and borrow from one another."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from abm.markets.interbank.inputs import totals

ROUNDING = 1e-14  # as a share of all lending


def balanced(lending: ArrayLike, borrowing: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The most of each bank's lending and borrowing that can be matched inside the system.

    The larger side is scaled down to the smaller. If one bank would then have to lend to itself,
    it deals with all the others as far as both can, and they deal only with it. No total rises;
    what is cut is owed to or by outsiders.
    """
    lends, borrows = totals(lending, borrowing)
    volume = min(lends.sum(), borrows.sum())
    matched = _scaled(lends, volume), _scaled(borrows, volume)
    hub = np.argmax(matched[0] + matched[1])
    if matched[0][hub] + matched[1][hub] <= volume:
        return matched
    others = np.arange(lends.size) != hub
    to_hub, from_hub = _scaled(lends * others, borrows[hub]), _scaled(borrows * others, lends[hub])
    to_hub[hub], from_hub[hub] = min(from_hub.sum(), lends[hub]), min(to_hub.sum(), borrows[hub])
    return to_hub, from_hub


def is_star(lending: np.ndarray, borrowing: np.ndarray) -> bool:
    """Whether balanced totals make one bank a party to every loan."""
    return (lending + borrowing).max() >= (1.0 - ROUNDING) * lending.sum()


def star(lending: np.ndarray, borrowing: np.ndarray) -> csr_array:
    """The network in which all the others deal only with the largest bank."""
    banks, hub = lending.size, np.argmax(lending + borrowing)
    others, hubs = np.delete(np.arange(banks), hub), np.full(banks - 1, hub)
    ends = np.r_[others, hubs], np.r_[hubs, others]
    return network(np.r_[lending[others], borrowing[others]], *ends, banks)


def network(amounts: ArrayLike, lenders: ArrayLike, borrowers: ArrayLike, banks: int) -> csr_array:
    """Exposures from a list of loans."""
    ends = np.asarray(lenders, np.int32), np.asarray(borrowers, np.int32)
    lent = csr_array((np.asarray(amounts, float), ends), shape=(banks, banks))
    lent.eliminate_zeros()
    return lent


def _scaled(amounts: np.ndarray, most: float) -> np.ndarray:
    total = amounts.sum()
    return amounts * (most / total if total > most else 1.0)
