"""How much of the banks' totals they can lend to and borrow from one another."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from abm.markets.interbank.inputs import totals

ROUNDING = 1e-14  # as a share of all lending


def balanced(lending: ArrayLike, borrowing: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The most of each bank's lending and borrowing that can be matched inside the system.

    No bank can lend more than all the others borrow, or borrow more than they lend. After those
    cuts the larger side is scaled down to the smaller. No total rises; what is cut is owed to or
    by outsiders.
    """
    lends, borrows = totals(lending, borrowing)
    lends, borrows = np.minimum(lends, _of_others(borrows)), np.minimum(borrows, _of_others(lends))
    return _scaled(lends, borrows.sum()), _scaled(borrows, lends.sum())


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


def _of_others(amounts: np.ndarray) -> np.ndarray:
    others, largest = amounts.sum() - amounts, amounts.argmax()
    others[largest] = np.delete(amounts, largest).sum()  # subtraction would lose its digits
    return others
