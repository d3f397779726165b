"""A firm that makes goods. Brackets give Sato's equations."""

from typing import NamedTuple

from agents import roles
from agents.draws import stream
from agents.engine.columns import Column
from agents.engine.shipped import compiled

QUALITY = stream("own capital quality")


class Production(NamedTuple):
    hours: float
    output: float


@compiled
class Entrepreneur(roles.Entrepreneur):
    """It has no wealth. It buys capital by selling its bank claims on all of the profit."""

    capital = Column(float)
    output = Column(float)

    def meet_luck(self) -> float:
        """Its capital turns out better or worse than the rest."""
        self.capital *= self.draw_luck(QUALITY, self.parameters.firm_risk, True)
        return self.capital

    def choose_hiring(self) -> float:
        """Hours per unit of capital: it hires until one more would just earn its wage [8]."""
        share = self.parameters.capital_share
        return ((1.0 - share) / self.market.wage) ** (1.0 / share)

    def plan(self) -> Production:
        working, hiring = self.market.quality * self.capital, self.choose_hiring()  # [11]
        output = working * hiring ** (1.0 - self.parameters.capital_share)  # [7]
        return Production(working * hiring, output)

    def produce(self) -> Production:
        production = self.plan()
        self.output = production.output
        return production

    def buy_capital(self) -> float:
        """Take its part of what its bank finances."""
        self.capital = self.size * self.bank.claims / self.bank.borrowers
        return self.capital
