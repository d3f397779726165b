"""The deposit insurer of the banking-system economy."""

import numpy as np

from agents import insurer
from agents.insurer import PerBank


class DepositInsurer(insurer.DepositInsurer):
    """The shared insurer, for banks that owe more than deposits."""

    def cover(self, shortfalls: PerBank) -> PerBank:
        """A closed bank's other creditors rank with its depositors, and are not insured."""
        banks = self.model.banks
        outside = banks.deposits + banks.other_debt - banks.borrowed_from_banks
        exceeds = banks.closed & (outside > banks.deposits)
        deposits = np.divide(banks.deposits, outside, out=np.ones(len(banks)), where=exceeds)
        return super().cover(shortfalls) * deposits

    def fund_is_full(self) -> bool:
        """Premiums never stop, or loan rates would flicker as deposits cross the fund's target."""
        return False
