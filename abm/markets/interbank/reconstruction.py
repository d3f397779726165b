"""Networks that fit the banks' totals: the most even one, and a very sparse one.

Both meet the totals as `balanced` leaves them.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from abm.markets.interbank.draws import draw, seeded
from abm.markets.interbank.inputs import check_links
from abm.markets.interbank.totals import ROUNDING, balanced, is_star, network, star
from regulation.errors import InputError

MOST_BANKS_AT_MINIMUM_DENSITY = 10_000  # the work grows with their square


def maximum_entropy(lending: ArrayLike, borrowing: ArrayLike) -> csr_array:
    """Every lender spreads its loans over every other bank, as evenly as the totals allow."""
    lends, borrows = balanced(lending, borrowing)
    lenders, borrowers = np.flatnonzero(lends), np.flatnonzero(borrows)
    links = lenders.size * borrowers.size - np.intersect1d(lenders, borrowers).size
    check_links(links, "It links every lender to every borrower; choose a sparse network.")
    if is_star(lends, borrows):
        return star(lends, borrows)
    volume = lends.sum()
    own = volume * _own_loans(lends / volume, borrows / volume)
    rows, columns = np.repeat(lenders, borrowers.size), np.tile(borrowers, lenders.size)
    amounts = (lends + own)[rows] * ((borrows + own) / (volume + own.sum()))[columns]
    return network(amounts * (rows != columns), rows, columns, lends.size)


def _own_loans(lends: np.ndarray, borrows: np.ndarray) -> np.ndarray:
    """The diagonal d that would make the network a product of its margins, for totals of sum 1.

    Each d solves (lends + d)(borrows + d) = d (1 + sum of d). Given the largest bank's, the rest
    are roots of quadratics. Iterative scaling has the same limit, but stalls if one bank dominates.
    """
    from scipy.optimize import brentq  # slow to load

    own, both = np.zeros(lends.size), np.flatnonzero(lends * borrows)
    if not both.size:
        return own
    mean = np.sqrt(lends[both] * borrows[both])
    size = lends[both] + borrows[both] + 2 * mean
    hub = size.argmax()
    room, others = 1.0 - lends[both[hub]] - borrows[both[hub]], np.arange(both.size) != hub

    def diagonal(log_ratio: float) -> np.ndarray:
        above = 4 * mean[hub] * np.sinh(log_ratio / 2) ** 2 + (size[hub] - size)
        roots = 2 * mean**2 / (above + 2 * mean + np.sqrt(above * (above + 4 * mean)))
        return np.where(others, roots, mean * np.exp(log_ratio))

    def excess(log_ratio: float) -> float:
        return mean[hub] * np.exp(-log_ratio) - room - diagonal(log_ratio)[others].sum()

    lowest, highest = np.log(mean[hub] / 4), np.log(2 * mean[hub] / room)
    own[both] = diagonal(brentq(excess, lowest, highest, xtol=1e-15, maxiter=500))
    return own


def minimum_density(lending: ArrayLike, borrowing: ArrayLike, seed: int) -> csr_array:
    """A network with at most as many links as lenders and borrowers together.

    After Anand, Craig and von Peter (2015): links are drawn to pair small banks with large ones,
    and each is loaded as fully as it can be. Their search also deletes links, to leave dead ends.
    Here a load stops short of making one, so the totals are met, but there is no search for the
    very fewest links.
    """
    lends, borrows = balanced(lending, borrowing)
    if lends.size > MOST_BANKS_AT_MINIMUM_DENSITY:
        raise InputError(
            f"Minimum density takes at most {MOST_BANKS_AT_MINIMUM_DENSITY:,} banks, "
            f"not {lends.size:,}. Choose a core-periphery or scale-free network."
        )
    generator, dust = seeded(seed), ROUNDING * lends.sum()
    amounts, lenders, borrowers = [], [], []
    while True:
        lends[lends <= dust], borrows[borrows <= dust] = 0.0, 0.0
        volume, sizes = min(lends.sum(), borrows.sum()), lends + borrows
        if volume - sizes.max() <= dust:
            break
        lender, borrower = _unlike_pair(generator, lends, borrows)
        sizes[[lender, borrower]] = 0.0
        # Any more would leave a third bank with only itself to lend to.
        amount = min(lends[lender], borrows[borrower], volume - sizes.max())
        lends[lender] -= amount
        borrows[borrower] -= amount
        amounts.append(amount)
        lenders.append(lender)
        borrowers.append(borrower)
    return network(amounts, lenders, borrowers, lends.size) + star(*balanced(lends, borrows))


def _unlike_pair(
    generator: np.random.Generator, lends: np.ndarray, borrows: np.ndarray
) -> tuple[int, int]:
    """A lender and a borrower, with odds of the larger of their amounts over the smaller."""
    lenders, borrowers = np.flatnonzero(lends > 0), np.flatnonzero(borrows > 0)
    offers, needs = lends[lenders], borrows[borrowers]
    inverses = np.divide(1.0, borrows, out=np.zeros(borrows.size), where=borrows > 0)
    # The sum of the two ratios needs no table of pairs; rejection turns it into the larger one.
    odds = (
        offers * (inverses.sum() - inverses[lenders]) + (borrows.sum() - borrows[lenders]) / offers
    )
    while True:
        lender = lenders[draw(generator, odds, 1)[0]]
        ratios = needs / lends[lender]
        chosen = draw(generator, (ratios + 1 / ratios) * (borrowers != lender), 1)[0]
        ratio = ratios[chosen]
        if generator.random() * (ratio + 1 / ratio) < max(ratio, 1 / ratio):
            return lender, borrowers[chosen]
