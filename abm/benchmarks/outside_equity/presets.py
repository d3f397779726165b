"""Defaults that suit a requirement on outside equity."""

from collections.abc import Callable

from agents.outside_equity.parameters import OutsideEquityParameters
from regulation import Basel3, CreditToGdp, Flat, Rule


def presets(parameters: OutsideEquityParameters) -> dict[str, Callable[[], Rule]]:
    """Each asks in normal times for the 20% around which the paper's two rules move.

    Unregulated banks choose 9% of outside equity, so Basel's own ratios would never bind.
    """
    ratio = CreditToGdp().ratio
    return {
        "flat": lambda: Flat(ratio=ratio),
        "basel3": lambda: Basel3(minimum=0.175, approach="standardised", systemic=0),
    }
