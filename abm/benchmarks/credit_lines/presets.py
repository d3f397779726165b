"""The paper's regimes, and settings of the generic rules that suit this economy."""

from collections.abc import Callable

from agents.credit_lines.parameters import CreditLinesParameters
from agents.supervision import QUARTERS
from regulation import Basel3, CreditGrowth, CreditToGdp, Cyclical, Flat, Rule, SpreadLinked


def presets(parameters: CreditLinesParameters) -> dict[str, Callable[[], Rule]]:
    """Rules by name. Each asks for 8% in normal times."""
    return {
        "basel1": lambda: Flat(ratio=0.08),
        "basel2": lambda: Cyclical(ratio=0.08, elasticity=-8.0),
        "basel3": lambda: Basel3(minimum=0.08, systemic=0),  # total capital, like basel1
        # Not in the paper. A boom that lifts loans by 10% adds about a point to these two.
        "credit-to-gdp": lambda: CreditToGdp(ratio=0.08, response=0.8),
        "credit-growth": lambda: CreditGrowth(ratio=0.08, response=0.1),
        "spread-linked": lambda: SpreadLinked(ratio=0.08, spread=QUARTERS * parameters.equity_cost),
    }
