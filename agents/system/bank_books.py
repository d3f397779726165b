"""A bank's records, and the bookkeeping that involves no choice."""

import math
from typing import NamedTuple

from agents import roles
from agents.default_rates import chance_below, expected_headroom
from agents.draws import stream
from agents.engine.columns import Column
from agents.normal import normal_quantile
from agents.supervision import QUARTERS

LOCAL, LUCK = stream("local factor"), stream("luck of a book")


class Danger(NamedTuple):
    chance: float
    hole: float
    """The expected one, per unit of debts."""


class Bookkeeper(roles.Bank):
    """Loans + other assets = deposits + other debt + equity, whenever a quarter ends."""

    other_assets = Column(float)
    """Safe assets, and claims on banks."""
    other_debt = Column(float)
    """Bonds, and debts to banks."""
    lent_to_banks = Column(float)
    """The part of its other assets that banks of this system owe."""
    borrowed_from_banks = Column(float)
    deposit_share = Column(float)
    """Of its debts."""
    customers = Column(float)
    """Its borrowers, measured by what they would borrow at rest."""
    least_exposure = Column(float)
    """The share of its assets on which it is supervised, however little it lends."""

    default_probability = Column(float)
    """Yearly, as its ratings now have it."""
    usual_default_probability = Column(float)
    loss_given_default = Column(float)
    """In normal times."""
    concentration = Column(float)
    """The Herfindahl index of its real loans."""
    local_factor = Column(float)
    local_loading = Column(float)
    pressure = Column(float)
    """What the common and local factors add to its borrowers' default thresholds."""
    sensitivity = Column(float)
    """One over the standard deviation of a borrower's own risk."""
    luck = Column(float, usual=1.0)
    """Its defaults, over those of a book of countless loans."""

    book_rate = Column(float)
    """The mean rate on its loans. Each keeps the rate at which it was made."""
    interest = Column(float)
    defaults = Column(float)
    running = Column(float)
    """Loans that have neither defaulted nor matured this quarter."""
    losses = Column(float)
    overheads = Column(float)
    written_off = Column(float)
    """What a chosen failure takes from it."""
    earnings = Column(float)
    cash = Column(float)
    """Received less paid, so far this quarter."""

    @property
    def assets(self) -> float:
        return self.loans + self.other_assets

    @property
    def exposure(self) -> float:
        """What its capital ratios are ratios of: its loans, unless they are few."""
        return max(self.loans, self.least_exposure * self.assets)

    def meet_fortune(self) -> None:
        """Its own market moves on, and its finite number of real loans has its luck."""
        market = self.market
        news = market.factor_news * normal_quantile(self.draw(LOCAL))
        self.local_factor = market.factor_kept * self.local_factor + news
        common = math.sqrt(self.parameters.correlation) * market.cycle
        self.pressure = -common - self.local_loading * self.local_factor
        variance = self.concentration * QUARTERS / self.default_probability
        spread = math.sqrt(math.log1p(variance))
        self.luck = self.draw_lognormal(LUCK, spread) if market.random and variance > 0.0 else 1.0

    def book_results(self) -> None:
        """Collect from borrowers, pay creditors and the insurer, and see what is left."""
        given, debts = self.parameters, self.deposits + self.other_debt
        severity = self.loss_given_default * math.exp(-given.slump_losses * self.market.cycle)
        self.losses = min(severity, 1.0) * self.defaults
        funding = (debts - self.other_assets) * given.deposit_rate / QUARTERS
        self.overheads = given.overheads * given.margin / QUARTERS * self.loans
        costs = funding + self.premium * self.deposits + self.overheads
        self.earnings = self.interest - self.losses - costs
        self.cash = self.earnings + self.loans - self.running
        self.written_off = 0.0
        self.face_creditors()

    def face_creditors(self) -> None:
        """Fail if its assets fall short of its debts."""
        self.surplus = self.equity + self.earnings
        self.owed = self.deposits + self.other_debt - self.lent_to_banks
        self.failed = self.surplus < 0.0 or self.written_off > 0.0
        self.shortfall = max(-self.surplus, 0.0)

    def danger(self) -> Danger:
        """That a year's defaults, by Vasicek's law, exceed its equity and its margin."""
        given, debts = self.parameters, self.deposits + self.other_debt
        at_stake = self.loss_given_default * self.loans
        if not (at_stake > 0.0 and debts > 0.0):
            return Danger(0.0, 0.0)
        probability = self.default_probability
        margin = (1.0 - given.overheads) * given.margin * self.loans
        bearable = (self.equity + margin) / at_stake + given.priced_losses * probability
        shared = max(1.0 - 1.0 / self.sensitivity**2, 1e-6)
        excess = expected_headroom(bearable, probability, shared) - bearable + probability
        chance = 1.0 - chance_below(bearable, probability, shared)
        return Danger(chance, max(excess, 0.0) * at_stake / debts)

    def collapse(self) -> None:
        """Find that its equity is gone, and `failing_hole` of its debts with it."""
        hole = self.parameters.failing_hole * (self.deposits + self.other_debt)
        self.written_off = max(self.equity + self.earnings + hole, 0.0)
        self.earnings -= self.written_off
        self.cash -= self.written_off
        self.face_creditors()

    def write_down(self) -> None:
        """Book what failures have done to it. The insurer and its creditors fill any hole."""
        from_failures = self.surplus - self.equity - self.earnings
        self.cash += from_failures + self.shortfall
        self.earnings += from_failures
        self.equity = max(self.surplus, 0.0)

    def fund(self) -> None:
        """Borrow what the quarter has left it short of. With no debt left, it holds the cash."""
        debts = self.deposits + self.other_debt - self.cash
        self.other_assets += max(-debts, 0.0)
        self.deposits = self.deposit_share * max(debts, 0.0)
        self.other_debt = max(debts, 0.0) - self.deposits
        self.cash = 0.0
