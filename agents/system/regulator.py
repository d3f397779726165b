"""The regulator of the banking-system economy."""

from typing import Any

import numpy as np

from agents import regulator
from agents.system.supervision import Array, exposures_of
from regulation.conditions import Conditions
from regulation.ruling import ROUNDING


class Regulator(regulator.Regulator):
    """It rules on each bank every quarter, and tests them all once a year."""

    def announce(self, banks: Any, conditions: Conditions) -> None:
        """Tell each bank its minimum, and its whole requirement."""
        banks.requirement = self.demand(conditions)
        banks.minimum = np.maximum(banks.requirement - self.ruling(conditions).buffer, 0.0)

    def stress_test(self, banks: Any, downturn: Conditions, losses: Array) -> None:
        """Tell each bank what a downturn would cost it. A release of capital counts for nothing."""
        banks.downturn_cost = losses + np.maximum(self.demand(downturn) - banks.requirement, 0.0)

    def grant_grace(self, banks: Any) -> None:
        """Let a bank that opens below its requirement close the gap in equal steps."""
        left = self.parameters.grace_period - self.model.period
        if self.model.period == 0:
            banks.grace = np.maximum(banks.requirement - banks.capital_ratio, 0.0)
        elif left >= 0:
            banks.grace *= left / (left + 1)

    def limit_lending(self, banks: Any) -> None:
        """Strike out new loans that a bank's equity does not cover at the minimum."""
        most = banks.equity / np.maximum(banks.minimum - banks.grace, ROUNDING) - banks.running
        over = banks.granted * banks.applications > np.maximum(most, 0.0)
        banks.granted[over] = np.maximum(most[over], 0.0) / banks.applications[over]

    def limit_payouts(self, banks: Any, conditions: Conditions) -> None:
        """Tell each bank the share of its earnings that it may pay out."""
        ratios = banks.equity / exposures_of(banks) + banks.grace
        banks.payout_limit = self.ruling(conditions).payout_share(ratios)
