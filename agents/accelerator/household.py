"""A household that works, and saves in banks. Brackets give Aguiar and Drumond's equations."""

from typing import NamedTuple

from agents import roles
from agents.engine.columns import Column
from agents.engine.shipped import compiled


class Plan(NamedTuple):
    consumption: float
    hours: float


@compiled
class Household(roles.Household):
    """Bank equity pays it more than deposits do, but deposits are liquid."""

    deposits = Column(float)
    equity = Column(float)
    consumption = Column(float)

    def choose_consumption(self) -> float:
        """Consume until saving in bank equity is just as good [4]."""
        market = self.market
        return market.expected_consumption / (market.discount_factor * market.equity_return)

    def choose_hours(self) -> float:
        """Work until a wage buys no more pleasure than the leisure it costs [5]."""
        return 1.0 - self.market.leisure_weight * self.choose_consumption() / self.market.wage

    def choose_deposits(self) -> float:
        """Hold deposits until their liquidity is just worth the return forgone [3]."""
        market = self.market
        if market.liquidity_weight == 0.0:  # without bank equity any amount is as good
            return market.loans / self.parameters.loans_to_deposits
        forgone = 1.0 - market.deposit_rate / market.equity_return
        return market.liquidity_weight * self.choose_consumption() / forgone

    def plan(self) -> Plan:
        return Plan(self.choose_consumption(), self.choose_hours())

    def settle(self) -> float:
        """Renew its deposits and shares, and consume what income is left [2].

        With finitely many borrowers that is not quite what it planned: households bear the gap.
        """
        market = self.market
        earnings = market.wage * self.choose_hours() + market.deposit_payoff * self.deposits
        self.deposits = self.stake * self.choose_deposits()
        self.equity = self.stake * market.equity_each
        income = earnings + self.stake * market.transfers_each
        self.consumption = income - self.deposits - self.equity
        return self.consumption
