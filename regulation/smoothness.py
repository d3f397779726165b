"""Finding out by trial whether a formula is one that a solver can work with."""

from collections.abc import Callable

import numpy as np

from regulation.conditions import Conditions, Values

INDICATORS = (
    "exposure",
    "default_probability",
    "loss_given_default",
    "borrower_leverage",
    "credit",
    "output",
    "productivity",
    "equity_spread",
)
_NEARBY = np.linspace(0.9, 1.1, 41)


def looks_smooth(formula: Callable[[Conditions], Values], normal: Conditions) -> bool:
    """Whether it ignores `recession`, takes arrays entry by entry, and has no kink within 10%."""
    boom, slump = (formula(normal.replace(recession=each)) for each in (False, True))
    if np.any(boom != slump):
        return False
    for name in INDICATORS:
        level = getattr(normal, name)
        if level is None or np.ndim(level) or np.ndim(boom):
            continue
        try:
            ratios = formula(normal.replace(**{name: level * _NEARBY})) + 0.0 * _NEARBY
        except (TypeError, ValueError):  # written for one number at a time
            return False
        # A solver's entries are periods, so a mean over them would not be one over banks.
        alone = [formula(normal.replace(**{name: level * _NEARBY[end]})) for end in (0, -1)]
        if not np.allclose(ratios[[0, -1]], np.array(alone), rtol=1e-9, atol=0.0):
            return False
        # Along a smooth curve, high differences are tiny beside the first; at a kink they are not.
        if not np.abs(np.diff(ratios, 4)).max() <= 0.05 * np.abs(np.diff(ratios)).max() + 1e-14:
            return False
    return True
