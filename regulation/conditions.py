"""What a supervisor can observe, and so what a rule may depend on."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from regulation.errors import InputError

Values: TypeAlias = float | NDArray[np.float64]


@dataclass(frozen=True, kw_only=True, slots=True)
class Conditions:
    """One period as the supervisor sees it. What an economy does not have stays `None`.

    A value is a number, or an array with one entry a bank; they broadcast together.
    """

    exposure: Values | None = None
    """The loans that a bank is asked to make, in money."""
    default_probability: Values | None = None
    """The chance that a borrower defaults within a year."""
    loss_given_default: Values | None = None
    borrower_leverage: Values | None = None
    """Borrowers' assets over their net worth."""
    credit: Values | None = None
    """All banks' loans."""
    output: Values | None = None
    normal_credit: Values | None = None
    """Credit in the steady state."""
    normal_output: Values | None = None
    productivity: Values | None = None
    """Total factor productivity, 1 in normal times."""
    equity_spread: Values | None = None
    """The expected return on bank equity less the deposit rate."""
    recession: bool | NDArray[np.bool_] | None = None

    def need(self, name: str) -> Any:
        """The value of a field that a rule cannot do without."""
        value = getattr(self, name)
        if value is None:
            raise InputError(f"This rule depends on {name}, which this economy does not have.")
        return value
