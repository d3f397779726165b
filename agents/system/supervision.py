"""What the supervisor sees of each bank."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from agents.supervision import QUARTERS
from agents.system.market import Market
from agents.system.parameters import SystemParameters
from regulation.conditions import Conditions

Array: TypeAlias = NDArray[np.float64]

RECESSION = -1.0
"""The common factor below which the supervisor calls a recession."""
RATING_LIMITS = (1e-9, 0.999)
OTHER_RATING = 0.01
"""The PD, which never moves, that stands for risk-weighted assets outside the loan book."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Register:
    """What stays the same about each bank, and about the economy at rest."""

    thresholds: Array
    """By bank and grade: the normal quantile of the mean yearly chance of default.

    Banks run along memory, since NumPy is slow over a short last axis.
    """
    sector_shares: Array
    """By bank and sector."""
    downturn: Array
    """The standard deviation of what the factors add to a bank's thresholds."""
    loss_given_default: Array
    table_weight: Array
    """The risk weight under Basel I and the standardised approach."""
    other_risk: Array
    """Per unit of exposure, the loans at `OTHER_RATING` that would weigh what its own do not."""
    credit: float
    output: float

    @cached_property
    def grades(self) -> Conditions:
        """What a rule sees of each grade, and last of other risk, but for current ratings."""
        shares = np.full_like(self.thresholds, 1.0 / self.thresholds.shape[1])
        usual = np.c_[ndtr(self.thresholds), np.full(len(shares), OTHER_RATING)]
        return Conditions(
            exposure=np.asfortranarray(np.c_[shares, self.other_risk]),
            long_run_default_probability=np.asfortranarray(usual),
            loss_given_default=self.loss_given_default[:, None],
        )

    @cached_property
    def downturn_losses(self) -> Array:
        """What a downturn of one standard deviation adds to a year's losses, per unit of loans."""
        worse = ndtr(self.thresholds + self.downturn[:, None]) - ndtr(self.thresholds)
        return self.loss_given_default * worse.mean(axis=1)


def exposures_of(banks: Any) -> Array:
    return np.maximum(banks.loans, banks.least_exposure * (banks.loans + banks.other_assets))


def typical(books: Conditions) -> Conditions:
    """One bank with the mean of all the books."""
    means: dict[str, Any] = {
        each.name: books.average(value)
        for each in fields(books)
        if isinstance(value := getattr(books, each.name), np.ndarray)
    }
    return books.replace(**means, segments=None)


def conditions_of(
    given: SystemParameters, register: Register, banks: Any, market: Market, pressure: Array
) -> Conditions:
    """`pressure` is what now adds to the thresholds of each bank's borrowers."""
    assets, credit = banks.loans + banks.other_assets, float(banks.loans.sum())
    exposure = exposures_of(banks)
    burden = credit / register.credit / market.income
    return Conditions(
        exposure=exposure,
        long_run_default_probability=banks.usual_default_probability,
        loss_given_default=register.loss_given_default,
        borrower_leverage=1.0 + (given.borrower_leverage - 1.0) * burden,
        credit=credit,
        output=register.output * market.income,
        normal_credit=register.credit,
        normal_output=register.output,
        productivity=market.productivity,
        equity_spread=market.equity_spread,
        recession=market.cycle < RECESSION,
        periods_per_year=QUARTERS,
        gap_scale=register.credit / (QUARTERS * register.output),
        assets_per_exposure=assets / exposure,
        standardised_weight=register.table_weight,
        basel1_weight=register.table_weight,
        **_ratings(given, register, pressure),
    )


def in_a_downturn(
    given: SystemParameters, register: Register, now: Conditions, pressure: Array
) -> Conditions:
    """The same, with every bank's factors one standard deviation worse."""
    productivity = now.need("productivity") * np.exp(-given.productivity_effect)
    ratings = _ratings(given, register, pressure + register.downturn)
    return now.replace(recession=True, productivity=float(productivity), **ratings)


def _ratings(given: SystemParameters, register: Register, pressure: Array) -> dict[str, Any]:
    shifted = register.thresholds + given.point_in_time * pressure[:, None]
    ratings = register.grades.need("long_run_default_probability").copy(order="F")
    of_loans = ndtr(shifted).clip(*RATING_LIMITS, out=ratings[:, :-1])
    grades = register.grades.replace(default_probability=ratings)
    return {"default_probability": of_loans.sum(axis=1) / of_loans.shape[1], "segments": grades}
