"""What holds at every instant, in continuous time and in steps alike. Flows are yearly.

Numbers in brackets are Catalan and Ganapolsky's equations. `productivity` is always the relative
change from normal, so 0 in normal times.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox, inv_boxcox

from abm.solvers import Period
from agents.deposit_insurance.parameters import DepositInsuranceParameters
from regulation.conditions import Conditions, Values
from regulation.rule import Rule


def production(
    parameters: DepositInsuranceParameters, loans: Values, productivity: Values
) -> Values:
    """Gross output: the firms that succeed share one worker a head (8, 22)."""
    level = parameters.normal_productivity * (1.0 + productivity)
    share = parameters.loan_share
    return level * np.power(loans, share) * parameters.success_probability ** (share - 1.0)


def failure_cost(parameters: DepositInsuranceParameters, ratio: Values) -> Values:
    """What the insurer uses up for each unit of a failed bank's loans."""
    return parameters.resolution_cost * ratio**-parameters.cost_elasticity


def consumption_per_deposit(parameters: DepositInsuranceParameters, spread: Values) -> Values:
    """The mix at which a deposit's services are worth the spread that it forgoes (5, 6)."""
    weight = parameters.deposit_weight
    return np.power(spread * (1.0 - weight) / weight, parameters.substitution_elasticity)


def utility_per_consumption(parameters: DepositInsuranceParameters, spread: Values) -> Values:
    """CES utility over consumption. Box-Cox form covers the Cobb-Douglas limit too."""
    power = 1.0 - 1.0 / parameters.substitution_elasticity
    deposits = 1.0 / consumption_per_deposit(parameters, spread)
    return inv_boxcox(parameters.deposit_weight * boxcox(deposits, power), power)


def marginal_utility(parameters: DepositInsuranceParameters, spread: Values) -> Values:
    """The marginal value of wealth, which depends on the spread alone (5)."""
    average = utility_per_consumption(parameters, spread)
    return (1.0 - parameters.deposit_weight) * average ** (1.0 / parameters.substitution_elasticity)


@dataclass(frozen=True)
class Statics:
    """The economy under one rule, given its loans, the equity spread and productivity."""

    parameters: DepositInsuranceParameters
    rule: Rule
    normal_loans: float

    def supervised(self, loans: Values, spread: Values, productivity: Values) -> Conditions:
        """What a rule is shown. Output is one period's."""
        length = self.parameters.period_length
        return Conditions(
            exposure=loans,
            default_probability=1.0 - self.parameters.success_probability,
            loss_given_default=1.0,
            credit=loans,
            output=length * production(self.parameters, loans, productivity),
            normal_credit=self.normal_loans,
            normal_output=length * production(self.parameters, self.normal_loans, 0.0),
            productivity=1.0 + productivity,
            equity_spread=spread,
            periods_per_year=self.parameters.periods_per_year,
        )

    def requirement(self, loans: Values, spread: Values, productivity: Values) -> Values:
        """What the rule demands. It always binds, because equity costs more than deposits."""
        return self.rule.requirement(self.supervised(loans, spread, productivity))

    def at(
        self, loans: Values, spread: Values, productivity: Values, extra_requirement: Values = 0.0
    ) -> Period:
        """Every price and quantity of one instant."""
        parameters = self.parameters
        survival, share = parameters.success_probability, parameters.loan_share
        demanded = self.requirement(loans, spread, productivity) + np.zeros_like(loans)
        demanded = demanded + extra_requirement
        # Solvers must not find an equilibrium among banks without equity or without deposits.
        ratio = np.where((demanded > 0.0) & (demanded < 1.0), demanded, np.nan)[()]
        output = production(parameters, loans, productivity)
        deposits = (1.0 - ratio) * loans  # (11)
        mix = consumption_per_deposit(parameters, spread)
        consumption = mix * deposits  # (32)
        cost = failure_cost(parameters, ratio)
        insurer_cost = (1.0 - survival) * cost * loans
        loan_rate = share * output / loans - 1.0  # (26)
        equity_return = loan_rate + (spread * deposits - insurer_cost) / loans  # (31)
        deposit_rate = equity_return - spread
        loss_per_loan = (1.0 - ratio) * (1.0 + deposit_rate) + cost
        return Period(
            output=output,
            loans=loans,
            requirement=ratio,
            deposits=deposits,
            consumption=consumption,
            consumption_per_deposit=mix,
            saving=output - consumption - insurer_cost - loans,  # (25): production uses up loans
            wage=(1.0 - share) * output,  # (9)
            loan_rate=loan_rate,
            equity_return=equity_return,
            deposit_rate=deposit_rate,
            equity_spread=spread,
            premium=(1.0 - survival) / survival * loss_per_loan,  # (17)
            insurer_cost=insurer_cost,
            utility=utility_per_consumption(parameters, spread) * consumption,
            marginal_utility=marginal_utility(parameters, spread),
        )
