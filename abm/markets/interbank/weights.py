"""Amounts for given links, fitted to the banks' totals."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from abm.markets.interbank.inputs import check_links, exposures, totals
from abm.markets.interbank.totals import network

SCALINGS = 100
ACCURACY = 1e-13
UNITS = 2**29  # maximum_flow counts in 32 bits


def fit_weights(links: csr_array, lending: ArrayLike, borrowing: ArrayLike) -> csr_array:
    """Loans along the non-zero entries of `links`, which are read as first guesses.

    No bank lends or borrows more than its total, and the totals are met if these links can carry
    them. If not, the network carries as much as it can: banks that compete for too small a partner
    are cut roughly in proportion, and links that would take room from them are dropped. The sums
    of rows and columns say what was placed.
    """
    guess = exposures(links).tocoo()
    check_links(guess.nnz, "Give fewer links.")
    banks = guess.shape[0]
    lends, borrows = totals(lending, borrowing, banks)
    useful = (lends[guess.row] > 0) & (borrows[guess.col] > 0)
    lenders, borrowers = guess.row[useful].astype(np.intp), guess.col[useful].astype(np.intp)
    amounts = guess.data[useful]
    if amounts.size:
        amounts = _scale_in_turn(amounts, lenders, borrowers, lends, borrows)
        # Whole units leave a remainder, which a second round places.
        for _ in range(2):
            amounts = _reroute(amounts, lenders, borrowers, lends, borrows)
        amounts *= amounts > ACCURACY * np.minimum(lends[lenders], borrows[borrowers])
    return network(amounts, lenders, borrowers, banks)


def _scale_in_turn(
    amounts: np.ndarray,
    lenders: np.ndarray,
    borrowers: np.ndarray,
    lends: np.ndarray,
    borrows: np.ndarray,
) -> np.ndarray:
    """Iterative proportional fitting, which spreads the totals evenly and ends within them."""

    def factors(amounts: np.ndarray, banks: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        sums = np.bincount(banks, amounts, wanted.size)
        return np.divide(wanted, sums, out=np.ones(wanted.size), where=sums > 0)[banks]

    for _ in range(SCALINGS):
        before = amounts
        amounts = amounts * factors(amounts, lenders, lends)
        amounts *= factors(amounts, borrowers, borrows)
        if np.abs(amounts - before).sum() <= 0.01 * ACCURACY * amounts.sum():
            break
    return amounts * np.minimum(factors(amounts, lenders, lends), 1.0)


def _reroute(
    amounts: np.ndarray,
    lenders: np.ndarray,
    borrowers: np.ndarray,
    lends: np.ndarray,
    borrows: np.ndarray,
) -> np.ndarray:
    """Place what scaling left over, as a maximum flow that may also shrink existing loans."""
    banks = lends.size
    offered = np.maximum(lends - np.bincount(lenders, amounts, banks), 0.0)
    needed = np.maximum(borrows - np.bincount(borrowers, amounts, banks), 0.0)
    left = min(offered.sum(), needed.sum())
    if left <= ACCURACY * amounts.sum():
        return amounts
    # Each bank is two nodes, a lender and then a borrower, between a source and a sink.
    unit, each, source, sink = left / UNITS, np.arange(banks), 2 * banks, 2 * banks + 1
    starts = np.r_[np.full(banks, source), lenders, banks + borrowers, banks + each]
    ends = np.r_[each, banks + borrowers, lenders, np.full(banks, sink)]
    room = np.minimum(np.r_[offered, np.full(amounts.size, left), amounts, needed], left) / unit
    flow = maximum_flow(network(room, starts, ends, sink + 1).astype(np.int32), source, sink).flow
    return np.maximum(amounts + unit * csr_array(flow)[lenders, banks + borrowers], 0.0)
