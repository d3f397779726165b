"""The deposit insurer of the banking-system economy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents import insurer
from agents.insurer import PerBank
from agents.supervision import QUARTERS
from agents.system.supervision import exposures_of


class DepositInsurer(insurer.DepositInsurer):
    """The shared insurer, for banks that owe more than deposits."""

    def cover(self, shortfalls: PerBank) -> PerBank:
        """Other creditors rank with depositors, and only a bail-out rescues them."""
        banks, rescued = self.model.banks, self.parameters.resolution == "bail-out"
        outside = banks.deposits + banks.other_debt - banks.borrowed_from_banks
        exceeds = (outside > banks.deposits) & (not rescued)
        deposits = np.divide(banks.deposits, outside, out=np.ones(len(banks)), where=exceeds)
        return super().cover(shortfalls) * deposits

    def expected_losses(self, banks: Any) -> PerBank:
        chance, hole = banks.each("danger")
        return (hole + self.cost_of_closing(chance, hole)) / QUARTERS

    def may_buy(self, banks: Any) -> NDArray[np.bool_]:
        """One that still meets its minimum."""
        return banks.surplus > banks.minimum * exposures_of(banks)

    def fund_is_full(self) -> bool:
        """Premiums never stop, or loan rates would flicker as deposits cross the fund's target."""
        return False
