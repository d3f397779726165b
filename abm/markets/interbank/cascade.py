"""Losses passed from debtor to creditor until nothing moves.

Payments start in full and only fall, so they stop at the greatest clearing vector. Each pass
carries losses over one link, and each pass that fells a bank is a wave.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, diags_array

from abm.markets.interbank.circular import circular_payments

# A gap this small is rounding, not insolvency: as shares of a bank's books and of the system's.
OWN_ROUNDING, SYSTEM_ROUNDING = 1e-13, 1e-15
# Losses that still circle after so many passes with no new default are solved for at once.
PATIENCE = 40


class Books(NamedTuple):
    """Balance sheets before any bank defaults."""

    outside_assets: np.ndarray
    realised: np.ndarray  # what the outside assets fetch in a default
    lending: np.ndarray
    owed: np.ndarray
    interbank_recovery: float


class Cascade:
    def __init__(self, lent: csc_array, books: Books) -> None:
        self.lent, self.books = lent, books
        size = np.abs(books.outside_assets) + books.lending
        self.negligible = SYSTEM_ROUNDING * size.sum()
        self.rounding = OWN_ROUNDING * size + self.negligible
        self.buffer = books.outside_assets + books.lending - books.owed + self.rounding
        self.wave = np.full(size.size, -1)
        self.unpaid = np.zeros(size.size)  # as a share of what each bank owes
        self.losses = np.zeros(size.size)

    def run(self, failing: np.ndarray) -> None:
        falling, wave = failing | (self.buffer < 0), 0
        while falling.any():
            self.wave[falling] = wave
            falling, wave = self._spread(), wave + 1

    def _spread(self) -> np.ndarray:
        """Pass on the failed banks' losses until others fall, and return those; or until rest."""
        books, standing = self.books, self.wave < 0
        debtors = np.flatnonzero(~standing & (books.owed > 0))
        owed, rounding = books.owed[debtors], self.rounding[debtors]
        realised, lending = books.realised[debtors], books.lending[debtors]
        # Picking out columns costs several passes over them, so it pays only while they are few.
        few = 8 * debtors.size < standing.size
        columns, chosen = (self.lent[:, debtors], debtors) if few else (self.lent, slice(None))
        while True:
            for _ in range(PATIENCE):
                recovered = realised + books.interbank_recovery * (lending - self.losses[debtors])
                gap, before = owed - recovered, self.unpaid[debtors]
                unpaid = np.maximum(np.minimum(gap, owed) * (gap > rounding) / owed, before)
                self.unpaid[debtors] = unpaid
                self.losses = columns @ self.unpaid[chosen]
                falling = standing & (self.losses > self.buffer)
                if falling.any() or ((unpaid - before) * owed).sum() <= self.negligible:
                    return falling
            self._solve_circles()

    def _solve_circles(self) -> None:
        """Jump to where the passes would end, if those who still pay in full went on doing so."""
        books, short = self.books, np.flatnonzero(self.unpaid)
        claims = books.interbank_recovery * self.lent[short]
        certain = books.realised[short] + claims @ (self.unpaid == 0)
        shares = claims[:, short] @ diags_array(1.0 / books.owed[short])
        paid = circular_payments(shares.tocsr(), certain, self.rounding[short])
        self.unpaid[short] = np.clip(1.0 - paid / books.owed[short], self.unpaid[short], 1.0)
        self.losses = self.lent @ self.unpaid
