"""How the factors reach borrowers, ratings and the interbank market."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtri

from abm.economies.system.start import Start
from agents.engine.columns import look_up
from agents.system import supervision
from agents.system.supervision import Array
from regulation.conditions import Conditions

if TYPE_CHECKING:
    from abm.economies.system.model import SystemEconomy

RATE_LIMITS = (1e-9, 1.0 - 1e-9)
MOST_STEPS, CLOSE_ENOUGH = 30, 1e-6


def press_borrowers(economy: "SystemEconomy") -> None:
    """Tell each borrower its sector's luck, and add the stress that a chosen default rate needs."""
    borrowers, factors, market = economy.entrepreneurs, economy.factors, economy.market
    economy.banks.sector_factor = factors.sectors[economy.banks.sector]
    look_up(_sector_pressures(economy), borrowers.sector, borrowers.sector_pressure)
    if factors.default_rate is not None:
        _steer_defaults(economy, factors.default_rate + factors.extra_defaults)
    elif factors.extra_defaults:
        market.stress = 0.0
        _steer_defaults(economy, _default_rate(economy) + factors.extra_defaults)
    else:
        market.stress *= market.factor_kept


def rate_borrowers(economy: "SystemEconomy") -> Conditions:
    """Bring each bank's ratings up to date, and return what the supervisor sees."""
    banks = economy.banks
    seen = supervision.conditions_of(
        economy.parameters, economy.register, banks, economy.market, _pressure(economy)
    )
    banks.default_probability = seen.default_probability
    return seen


def open_supervision(economy: "SystemEconomy") -> None:
    books = rate_borrowers(economy)
    economy.regulator.take_office(supervision.typical(books))
    economy.regulator.open_files(books)


def stress_test(economy: "SystemEconomy") -> None:
    register = economy.register
    downturn = supervision.in_a_downturn(
        economy.parameters, register, economy.supervised(), _pressure(economy)
    )
    economy.regulator.stress_test(economy.banks, downturn, register.downturn_losses)


def interbank_loans(start: Start, banks: Any) -> csr_array:
    """The opening ones. A link shrinks with its lender's other assets or its borrower's debts."""
    usual, opening = start.lent, start.opening.banks
    lends = _shrinkage(banks.other_assets, opening.other_assets)
    owes = _shrinkage(banks.deposits + banks.other_debt, opening.deposits + opening.other_debt)
    scale = np.minimum(np.repeat(lends, np.diff(usual.indptr)), owes[usual.indices])
    return csr_array((usual.data * scale, usual.indices, usual.indptr), usual.shape)


def _shrinkage(now: Array, usual: Array) -> Array:
    return np.divide(now, usual, out=np.ones(len(now)), where=now < usual)


def _sector_pressures(economy: "SystemEconomy") -> Array:
    given = economy.parameters
    loading = math.sqrt((1.0 - given.correlation) * given.sector_concentration)
    return -loading * economy.factors.sectors


def _pressure(economy: "SystemEconomy") -> Array:
    """On the thresholds of each bank's mean borrower."""
    banks, market = economy.banks, economy.market
    incomes = banks.customers * market.income
    burden = np.divide(banks.loans, incomes, out=np.ones(len(banks)), where=incomes > 0.0)
    of_sectors = economy.register.sector_shares @ _sector_pressures(economy)
    indebted = economy.parameters.debt_effect * (burden - 1.0)
    return banks.pressure + market.stress + of_sectors + indebted


def _default_rate(economy: "SystemEconomy") -> float:
    return economy.entrepreneurs.total("likely_defaults") / economy.before.loans


def _steer_defaults(economy: "SystemEconomy", rate: float) -> None:
    """The quantile of the default rate is all but linear in the stress, so secants are quick."""
    wanted, slope, last = ndtri(np.clip(rate, *RATE_LIMITS)), 1.0, None
    for _ in range(MOST_STEPS):
        miss = float(wanted - ndtri(np.clip(_default_rate(economy), *RATE_LIMITS)))
        if abs(miss) < CLOSE_ENOUGH:
            return
        if last is not None:
            slope = min(max((last - miss) * slope / last, 0.2), 10.0)
        economy.market.stress += miss / slope
        last = miss
