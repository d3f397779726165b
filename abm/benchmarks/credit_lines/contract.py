"""The credit line that banks offer, per good invested (Covas and Fujita, section 2.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from agents.credit_lines.parameters import CreditLinesParameters
from regulation.conditions import Values


@dataclass(frozen=True)
class Contract:
    """Expected amounts, in units of capital, when liquidity needs are met up to a cutoff."""

    continued: Values
    """The share of projects whose need is met. The rest are liquidated."""
    drawn: Values
    unused: Values
    """What continued projects leave of their lines."""
    salvaged: Values
    repaid: Values
    """What continued projects hand to the bank."""
    kept: Values
    """What they leave to their owners."""
    markup: Values
    """What a good lent costs the bank: itself and the equity behind it."""

    @property
    def pledged(self) -> Values:
        """What backs the first loan, once the line and the equity are paid for (eq. 8)."""
        return (self.repaid + self.salvaged) / self.markup - self.drawn


def contract(parameters: CreditLinesParameters, cutoff: Values, markup: Values) -> Contract:
    """The contract with this cutoff, for log-normal liquidity needs of mean 1."""
    spread = parameters.liquidity_shock_sd
    continued = ndtr(np.log(cutoff) / spread + spread / 2)
    drawn = ndtr(np.log(cutoff) / spread - spread / 2)
    return Contract(
        continued=continued,
        drawn=drawn,
        unused=cutoff * continued - drawn,
        salvaged=(1 - continued) * parameters.salvage_value,
        repaid=continued * parameters.pledgeable_return,
        kept=continued * parameters.entrepreneur_return,
        markup=markup,
    )
