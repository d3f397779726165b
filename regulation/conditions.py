"""What a supervisor can observe, and so what a rule may depend on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from regulation.errors import InputError, unknown_name

Values: TypeAlias = float | NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """One period as the supervisor sees it. What an economy does not have stays `None`.

    A value is a number, or an array with one entry a bank; they broadcast together.
    """

    exposure: Values | None = None
    """The loans that a bank is asked to make, in money."""
    default_probability: Values | None = None
    """The chance that a borrower defaults within a year."""
    long_run_default_probability: Values | None = None
    """Its mean over the cycle."""
    loss_given_default: Values | None = None
    borrower_leverage: Values | None = None
    """Borrowers' assets over their net worth."""
    credit: Values | None = None
    """All banks' loans."""
    output: Values | None = None
    """One period's."""
    normal_credit: Values | None = None
    """Credit in the steady state."""
    normal_output: Values | None = None
    productivity: Values | None = None
    """Total factor productivity, 1 in normal times."""
    equity_spread: Values | None = None
    """The expected return on bank equity less the deposit rate."""
    recession: bool | NDArray[np.bool_] | None = None

    periods_per_year: int = 1
    gap_scale: float = 1.0
    """Multiplies the credit gap's thresholds: normal credit over a year's output."""
    banks: float | None = None
    """How many equal banks share an exposure that is one total. Unset, they are countless."""
    assets_per_exposure: Values = 1.0
    """The base of the leverage ratio, per unit of `exposure`."""
    standardised_weight: Values | None = None
    """The loans' risk weight under the standardised approach."""
    basel1_weight: Values | None = None
    segments: "Conditions | None" = None
    """Books of mixed grades, one grade along the last axis. Its `exposure` holds their shares."""

    def replace(self, /, **changes: Any) -> "Conditions":
        """A copy with some fields changed. It is quicker than making one anew."""
        copy, seen = object.__new__(Conditions), vars(self) | changes
        if len(seen) > len(vars(self)):
            raise unknown_name("condition", min(seen.keys() - vars(self)), vars(self))
        object.__setattr__(copy, "__dict__", seen)
        return copy

    def need(self, name: str) -> Any:
        """The value of a field that a rule cannot do without."""
        value = getattr(self, name)
        if value is None:
            raise InputError(f"This rule depends on {name}, which this economy does not have.")
        return value

    def over_book(self, formula: Callable[["Conditions"], Values]) -> Values:
        """Each bank's mean of a formula that holds loan by loan."""
        if self.segments is None:
            return formula(self)
        return np.add.reduce(formula(self.segments) * self.segments.need("exposure"), axis=-1)

    def average(self, values: Values) -> float:
        """The mean over banks, weighted by exposure where each has its own."""
        weights: Any = self.exposure
        weighted = np.ndim(values) and np.shape(weights) == np.shape(values) and np.any(weights)
        return float(np.average(values, weights=weights if weighted else None))
