"""The regulator of the relationship economy."""

from typing import Any

import numpy as np

from agents import roles
from agents.relationship.bank import ROUNDING
from regulation.conditions import Conditions
from regulation.errors import InputError


class Regulator(roles.Regulator):
    """Its rule is public, so banks know what either state will demand of them next year."""

    def guide(self, if_expansion: Conditions, if_recession: Conditions) -> None:
        """Tell the banks next year's requirement in each state."""
        banks = self.model.banks
        banks.requirement_if_expansion = self.demand(if_expansion)
        banks.requirement_if_recession = self.demand(if_recession)

    def limit_lending(self, banks: Any) -> None:
        """Strike out offers that a bank's capital does not cover."""
        if banks.offers.min() < 0:
            raise InputError(
                f"{banks.agent_class.__name__}.ration gave a negative number of loans."
            )
        short = banks.net_worth < banks.requirement * banks.offers
        if short.any():
            covered = banks.net_worth[short] / banks.requirement[short]
            banks.offers[short] = np.floor(covered + ROUNDING)
