"""An insurer that prices its cover. Brackets give Catalan and Ganapolsky's equations."""

from typing import Any

import numpy as np

from agents import insurer
from agents.engine.columns import Column
from regulation.conditions import Values


class DepositInsurer(insurer.DepositInsurer):
    """It expects to break even. Households make up its deficits, and get its surpluses."""

    costs = Column(float)
    """Goods used up this period in winding up failed banks."""

    def resolution_cost(self, capital_ratio: Values) -> Values:
        """Per unit of a failed bank's loans. A bank that had less at stake leaves a worse mess."""
        given = self.parameters
        return given.resolution_cost * capital_ratio**-given.cost_elasticity

    def set_premium(self, capital_ratio: float, years: float) -> float:
        """The fair price of cover for so long, per unit of loans. Only survivors pay it [17]."""
        chance = self.market.failure_rate * years
        owed = (1.0 - capital_ratio) * (1.0 + self.market.deposit_rate * years)
        return chance / (1.0 - chance) * (owed + float(self.resolution_cost(capital_ratio)))

    def resolve(self, banks: Any) -> None:
        """Pay the failed banks' depositors, and wind those banks up."""
        super().resolve(banks)
        failed = np.flatnonzero(banks.failed)
        loans = banks.loans[failed]
        self.costs = float((self.resolution_cost(banks.equity[failed] / loans) * loans).sum())
        self.taxes = self.payout + self.costs - self.premiums
