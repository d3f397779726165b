"""The paper's regimes."""

from collections.abc import Callable

from abm.benchmarks.relationship.optimal import best_requirements
from agents.relationship.parameters import RelationshipParameters
from regulation import (
    Basel3,
    ByState,
    CreditGrowth,
    CreditToGdp,
    Cyclical,
    Flat,
    InternalRatings,
    Rule,
    SpreadLinked,
)

BASEL1 = Flat(ratio=0.04)
"""The Tier 1 half of 8%."""
BASEL2 = InternalRatings(share=0.5, maturity=1, deduct_expected_loss=False)
"""The Tier 1 half of the charge on one-year loans, provisions counted as capital (eq. 12)."""


def presets(parameters: RelationshipParameters) -> dict[str, Callable[[], Rule]]:
    def optimal() -> Rule:
        expansion, recession = best_requirements(parameters)
        return ByState(expansion=expansion, recession=recession)

    return {
        "basel1": lambda: BASEL1,
        "basel2": lambda: BASEL2,
        "optimal": optimal,
        "flat": lambda: BASEL1,
        "by-state": lambda: ByState(expansion=0.04, recession=0.04),
        "irb": lambda: InternalRatings(maturity=1),
        "basel3": lambda: Basel3(maturity=1, systemic=0),
        # Not in the paper. Each asks for Basel I's 4% in normal times.
        "cyclical": lambda: Cyclical(ratio=0.04),
        "credit-to-gdp": lambda: CreditToGdp(ratio=0.04, response=0.1),
        "credit-growth": lambda: CreditGrowth(ratio=0.04, response=0.04),
        "spread-linked": lambda: SpreadLinked(ratio=0.04, spread=parameters.equity_cost),
    }
