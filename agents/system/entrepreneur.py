"""An entrepreneur who stands for all of a bank's loans of one sector, grade and size."""

import math
from typing import NamedTuple

from agents import roles
from agents.engine.columns import Column
from agents.engine.shipped import compiled
from agents.lognormal import rough_normal_cdf
from agents.supervision import QUARTERS


class Repayment(NamedTuple):
    """A quarter on a loan."""

    interest: float
    defaults: float
    running: float
    """What has neither defaulted nor matured."""


@compiled
class Entrepreneur(roles.Entrepreneur):
    """Being many loans, it loses the share of them that its chance of default implies."""

    sector = Column(int, single=True)
    grade = Column(int, single=True)
    """From 0, the safest."""
    threshold = Column(float, single=True)
    """The normal quantile of its mean yearly chance of default."""
    sector_pressure = Column(float, single=True)
    """What its sector's factor adds to that."""
    share = Column(float)
    """Of its bank's customers."""
    loan = Column(float)
    running = Column(float)
    renewed = Column(float)
    """The share of its loans that defaulted or matured this quarter."""
    application = Column(float)

    def debt_burden(self) -> float:
        """Its debt over its income, 1 at rest."""
        income = self.share * self.bank.customers * self.market.income
        return self.loan / income if income > 0.0 else 1.0

    def default_chance(self) -> float:
        """At a yearly rate, given all the factors (Vasicek 2002)."""
        given, bank = self.parameters, self.bank
        factors = bank.pressure + self.market.stress + self.sector_pressure
        indebted = given.debt_effect * (self.debt_burden() - 1.0)
        refused = given.refusal_effect * max(1.0 - bank.granted, 0.0)
        return rough_normal_cdf((self.threshold + factors + indebted + refused) * bank.sensitivity)

    def likely_defaults(self) -> float:
        return self.loan * self.default_chance()

    def repay(self) -> Repayment:
        """Pay interest on the loans that have not defaulted, and repay those that mature."""
        defaulted = min(self.default_chance() * self.bank.luck / QUARTERS, 1.0)
        kept = (1.0 - defaulted) * (1.0 - 1.0 / (QUARTERS * self.parameters.maturity))
        self.renewed, self.running = 1.0 - kept, kept * self.loan
        interest = (1.0 - defaulted) * self.loan * self.bank.book_rate / QUARTERS
        return Repayment(interest, defaulted * self.loan, self.running)

    def wanted_loan(self) -> float:
        """The capital whose marginal product, as it hopes, is the loan rate plus depreciation."""
        given, bank = self.parameters, self.bank
        cheapness = (bank.opening_rate + given.depreciation) / (bank.loan_rate + given.depreciation)
        appetite = math.log(self.market.productivity * cheapness) / (1.0 - given.capital_share)
        return self.share * bank.customers * math.exp(appetite + self.market.credit_demand)

    def apply(self) -> float:
        """Ask to renew what has matured. Newcomers ask in the defaulters' place."""
        self.application = self.renewed * self.wanted_loan()
        return self.application

    def borrow(self) -> float:
        """Take what the bank grants, and its part of any loans that came from other banks."""
        bank = self.bank
        self.loan = (
            bank.kept * self.running + bank.granted * self.application + self.share * bank.taken_on
        )
        return self.loan
