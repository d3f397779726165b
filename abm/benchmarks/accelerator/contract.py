"""The loan contract under costly monitoring (Bernanke, Gertler and Gilchrist 1999)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from agents.accelerator.parameters import AcceleratorParameters
from regulation.conditions import Values


@dataclass(frozen=True)
class Contract:
    """What follows from a cutoff: the own return below which an entrepreneur defaults.

    Own returns are log-normal with mean 1. Shares are of all borrowers' assets at repayment.
    """

    default_rate: Values
    """A quarter (F)."""
    seized_share: Values
    """Defaulters' assets (Theta)."""
    lender_share: Values
    """Repayments and seized assets, before the cost of monitoring (Gamma)."""
    loss_given_default: Values
    """Of the amount owed, after the cost of monitoring."""
    premium: Values
    """The expected return on capital, over the lender's, at which borrowers choose this cutoff.

    It is NaN where a higher cutoff would earn the lender less: nobody chooses those.
    """
    leverage: Values
    """The assets over net worth that they then choose."""


def contract_at(cutoff: Values, parameters: AcceleratorParameters) -> Contract:
    spread, cost = parameters.return_sd, parameters.monitoring_cost
    score = np.log(cutoff) / spread + spread / 2.0
    defaulting, repaying, seized = ndtr(score), ndtr(-score), ndtr(score - spread)
    lender_share = seized + cutoff * repaying
    # What a higher cutoff earns the lender: more from those who repay, less more monitoring.
    gain = repaying - cost * np.exp(-(score**2) / 2.0) / (np.sqrt(2.0 * np.pi) * spread)
    shadow_price = repaying / np.where(gain > 0.0, gain, np.nan)
    surplus = 1.0 - lender_share + shadow_price * (lender_share - cost * seized)
    return Contract(
        default_rate=defaulting,
        seized_share=seized,
        lender_share=lender_share,
        loss_given_default=1.0 - (1.0 - cost) * seized / (cutoff * defaulting + 1e-300),
        premium=shadow_price / surplus,
        leverage=surplus / (1.0 - lender_share),
    )
