"""Defaults that suit a requirement on outside equity."""

from collections.abc import Callable

from agents.outside_equity.parameters import OutsideEquityParameters
from regulation import CreditToGdp, Flat, Rule


def presets(parameters: OutsideEquityParameters) -> dict[str, Callable[[], Rule]]:
    """`flat` holds the ratio around which the paper's two rules move."""
    return {"flat": lambda: Flat(ratio=CreditToGdp().ratio)}
