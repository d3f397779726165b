"""Rationing, failures and welfare in the long run (eqs. 14 to 18)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.benchmarks.relationship.equilibrium import Equilibrium
from abm.solvers.system import Array
from agents.relationship.parameters import RelationshipParameters


@dataclass(frozen=True)
class LoanYear:
    """What one unit lent for a year brings on average, by the state in that year."""

    success: Array
    loan_rate: Array
    failure: Array
    shortfall: Array

    def welfare(self, given: RelationshipParameters) -> Array:
        """The borrower's payoff, less the insurer's payout and the social cost of failure."""
        payoff = self.success * (given.success_return + given.private_return - self.loan_rate)
        return payoff - self.shortfall - given.failure_cost * self.failure


@dataclass(frozen=True)
class Generation:
    """The expected life of one generation of banks and borrowers."""

    state_shares: Array
    rationing: Array
    """By the state in the first year, then in the second."""
    second_loans: Array
    """The long-run mean of second loans made in each state."""
    first: LoanYear
    second: LoanYear

    def welfare(self, given: RelationshipParameters) -> float:
        first, second = self.first.welfare(given), self.second.welfare(given)
        return float(self.state_shares @ first + self.second_loans @ second)


def expected_generation(solved: Equilibrium) -> Generation:
    given, shares = solved.parameters, solved.state_shares
    renewed = np.array(
        [
            [share for _, share in solved.second_year(state, capital, rate)]
            for state, (capital, rate) in enumerate(
                zip(solved.capital, solved.loan_rates, strict=True)
            )
        ]
    )
    first = _loan_year(
        solved, np.array(solved.capital) - given.setup_cost, np.array(solved.loan_rates)
    )
    second = _loan_year(solved, np.array(solved.requirements), np.full(2, given.success_return))
    return Generation(shares, 1 - renewed, shares @ (solved.transitions * renewed), first, second)


class WelfareLine(NamedTuple):
    """Welfare is `level` less `slope` times the social cost of failure."""

    level: float
    slope: float


def welfare_line(solved: Equilibrium) -> WelfareLine:
    life = expected_generation(solved)
    free, costly = (life.welfare(solved.parameters.replace(failure_cost=c)) for c in (0.0, 1.0))
    return WelfareLine(free, free - costly)


def crossing_cost(first: WelfareLine, second: WelfareLine) -> float:
    """The social cost of failure at which two regimes are equally good."""
    return (first.level - second.level) / (first.slope - second.slope)


def _loan_year(solved: Equilibrium, capital: Array, loan_rate: Array) -> LoanYear:
    loss = solved.parameters.loss_given_default + loan_rate
    by_state = zip(solved.default_rates, (capital + loan_rate) / loss, strict=True)
    success, failure, excess = np.array(
        [
            (
                1 - rates.probability,
                1 - rates.cdf(limit),
                rates.headroom(limit) - limit + rates.probability,
            )
            for rates, limit in by_state
        ]
    ).T
    return LoanYear(success, loan_rate, failure, loss * excess)
