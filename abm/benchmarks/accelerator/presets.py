"""The paper's regimes, and defaults for generic rules that suit this economy."""

from collections.abc import Callable

from agents.accelerator.parameters import AcceleratorParameters
from regulation import (
    Basel3,
    CreditGrowth,
    CreditToGdp,
    Flat,
    LeverageWeighted,
    NoRequirement,
    Rule,
)


def presets(parameters: AcceleratorParameters) -> dict[str, Callable[[], Rule]]:
    """Rules by name. `none` is the paper's BGG variant, which has no bank equity."""
    return {
        "none": NoRequirement,
        "basel1": lambda: Flat(ratio=0.08),
        "basel2": lambda: LeverageWeighted(ratio=0.08, intercept=-1.65, slope=1.23),
        "basel3": lambda: Basel3(minimum=0.08, systemic=0),  # total capital, like basel1
        "credit-to-gdp": lambda: CreditToGdp(ratio=0.08),
        "credit-growth": lambda: CreditGrowth(ratio=0.08),
    }
