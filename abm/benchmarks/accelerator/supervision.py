"""What the rule demands of a bank's loans, on average and at the margin."""

from dataclasses import replace

import numpy as np

from agents.accelerator.contract import contract_at
from agents.accelerator.parameters import AcceleratorParameters
from regulation import Conditions, Rule
from regulation.conditions import Values

_STEP = 1e-5


def requirements(
    rule: Rule,
    economy: Conditions,
    cutoff: Values,
    net_worth: Values,
    parameters: AcceleratorParameters,
) -> tuple[Values, Values]:
    """Equity per unit of loans, and the extra equity that one more unit needs (eqs. 19, 21).

    A larger loan to borrowers of given net worth makes them riskier, which a rule may punish.
    The aggregates in `economy` stay as they are, since one bank does not move them.
    """

    def loans_and_ratio(trial_cutoff: Values) -> tuple[Values, Values]:
        contract = contract_at(trial_cutoff, parameters)
        loans = (contract.leverage - 1.0) * net_worth
        book = replace(
            economy,
            exposure=loans,
            default_probability=-np.expm1(4.0 * np.log1p(-contract.default_rate)),
            loss_given_default=contract.loss_given_default,
            borrower_leverage=contract.leverage,
        )
        return loans, rule.requirement(book)

    loans, ratio = loans_and_ratio(cutoff)
    more, ratio_if_more = loans_and_ratio(cutoff * (1.0 + _STEP))
    fewer, ratio_if_fewer = loans_and_ratio(cutoff * (1.0 - _STEP))
    return ratio, ratio + loans * (ratio_if_more - ratio_if_fewer) / (more - fewer)
