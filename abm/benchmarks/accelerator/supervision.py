"""What the rule demands of a bank's loans, on average and at the margin."""

import numpy as np

from abm.benchmarks.accelerator.contract import contract_at
from abm.solvers import Period
from agents.accelerator.contract import CUTOFF_STEP
from agents.accelerator.parameters import AcceleratorParameters
from agents.supervision import QUARTERS
from regulation import Conditions, Rule
from regulation.conditions import Values


def with_book(
    economy: Conditions, cutoff: Values, net_worth: Values, parameters: AcceleratorParameters
) -> Conditions:
    """The aggregates in `economy`, and the loans made to such borrowers at this cutoff."""
    contract = contract_at(cutoff, parameters)
    return economy.replace(
        exposure=(contract.leverage - 1.0) * net_worth,
        default_probability=-np.expm1(QUARTERS * np.log1p(-contract.default_rate)),
        loss_given_default=contract.loss_given_default,
        borrower_leverage=contract.leverage,
    )


def aggregates(
    now: Period, expected_return: Values, normal_credit: Values, normal_output: Values
) -> Conditions:
    """What a rule is shown of the whole economy. `expected_return` is that on capital."""
    return Conditions(
        credit=now.loans,
        output=now.output,
        normal_credit=normal_credit,
        normal_output=normal_output,
        productivity=np.exp(now.productivity),
        equity_spread=QUARTERS * (expected_return - now.deposit_rate),
        periods_per_year=QUARTERS,
    )


def at_rest(
    p: AcceleratorParameters, loans: Values, output: Values, capital_return: Values
) -> Conditions:
    """The aggregates of a steady state."""
    rest = Period(loans=loans, output=output, productivity=0.0, deposit_rate=1.0 + p.real_rate)
    return aggregates(rest, capital_return, loans, output)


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
        book = with_book(economy, trial_cutoff, net_worth, parameters)
        return book.need("exposure"), rule.requirement(book)

    loans, ratio = loans_and_ratio(cutoff)
    more, ratio_if_more = loans_and_ratio(cutoff * (1.0 + CUTOFF_STEP))
    fewer, ratio_if_fewer = loans_and_ratio(cutoff * (1.0 - CUTOFF_STEP))
    return ratio, ratio + loans * (ratio_if_more - ratio_if_fewer) / (more - fewer)
