"""What follows when banks fail: interbank clearing, default costs, and the insurer's choice."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from abm.markets.failures import Aftermath
from abm.markets.interbank import Clearing
from agents.insurer import NO_BUYER
from regulation.errors import InputError


def resolve(banks: Any, insurer: Any, exposures: Callable[[], csr_array]) -> Aftermath:
    """Spread the losses that banks have booked, and rewrite their books to match.

    A bail-out comes before any creditor loses. A sale comes after other banks have taken their
    losses, since it rescues only depositors and borrowers.
    """
    given, aftermath = insurer.parameters, Aftermath.of_lone_failures(len(banks))
    banks.closed = False
    if given.resolution != "bail-out" and np.count_nonzero(banks.failed):
        aftermath = _clear(banks, exposures(), given)
        if given.resolution == "sale":
            _sell(banks, insurer, aftermath)
        banks.closed = banks.failed & (aftermath.buyer == NO_BUYER)
    banks.open_share = 1.0 - given.lending_lost * banks.closed
    return aftermath


def _clear(banks: Any, lent: csr_array, given: Any) -> Aftermath:
    # A bank that stands may be a rounding error short.
    assets = np.where(banks.failed, banks.surplus, np.maximum(banks.surplus, 0.0)) + banks.owed
    cleared = Clearing(lent).clear(
        np.maximum(assets, 0.0),
        np.maximum(banks.owed - lent.sum(axis=0) + lent.sum(axis=1), 0.0),
        outside_recovery=1.0 - given.default_cost,
        interbank_recovery=1.0 - given.interbank_default_cost,
        failing=banks.failed,
    )
    contagion = cleared.defaulted & ~banks.failed
    banks.failed = cleared.defaulted
    banks.shortfall = cleared.outside_shortfall + np.maximum(-assets, 0.0)
    banks.surplus += cleared.caused - cleared.losses - cleared.costs
    no_buyers = np.full(len(banks), NO_BUYER)
    return Aftermath(contagion, cleared.round, cleared.costs.copy(), cleared.caused, no_buyers)


def _sell(banks: Any, insurer: Any, aftermath: Aftermath) -> None:
    buyers = np.asarray(insurer.find_buyers(banks))
    sold = banks.failed & (buyers != NO_BUYER)
    if not np.isin(buyers[sold], np.flatnonzero(~banks.failed)).all():
        raise InputError(f"{type(insurer).__name__}.find_buyers named a buyer that is not sound.")
    saved = sold * np.minimum(insurer.parameters.sale_saving * aftermath.costs, banks.shortfall)
    aftermath.buyer[sold] = buyers[sold]
    aftermath.costs[:] -= saved
    banks.shortfall -= saved
    banks.surplus += saved
