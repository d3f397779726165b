"""The series that users see, and the welfare that they imply."""

import numpy as np
from numpy.typing import ArrayLike

from abm.benchmarks.deposit_insurance.conditions import instant_of
from abm.benchmarks.deposit_insurance.statics import Statics
from abm.solvers import Period
from agents.deposit_insurance.parameters import DepositInsuranceParameters
from regulation.conditions import Values


def report(statics: Statics, past: Period, now: Period, ahead: Period) -> dict[str, Values]:
    """Failure rates are shares a period. All other rates and flows are yearly."""
    length = statics.parameters.period_length
    instant = instant_of(statics, past, now)
    failures = (1.0 - statics.parameters.success_probability) * np.ones_like(instant.loans)
    owed = (1.0 + instant.deposit_rate * length) * instant.deposits
    losses = failures * owed + instant.insurer_cost
    return vars(instant) | {
        "premium_charged": losses / (1.0 - failures * length) / instant.loans,
        "capital_ratio": instant.requirement,
        "default_rate": failures * length,
        "bank_failure_rate": failures * length,
        "insurer_payout": failures * owed,
    }


def stepped_welfare(parameters: DepositInsuranceParameters, utility: ArrayLike) -> float:
    """Discounted utility, given its yearly flow in rows 1 to T. The last value lasts for ever."""
    flow = np.asarray(utility, dtype=float)
    length = parameters.period_length
    discount = (1.0 + parameters.discount_rate * length) ** -np.arange(1.0, flow.size + 1)
    return float(length * discount @ flow + discount[-1] * flow[-1] / parameters.discount_rate)
