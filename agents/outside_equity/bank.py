"""A bank whose banker could run off with some of its assets. Brackets give Sato's equations."""

from typing import NamedTuple

from agents import roles
from agents.draws import stream
from agents.engine.columns import Column
from agents.engine.shipped import compiled

EXIT = stream("banker's exit")


class Staying(NamedTuple):
    """The books that stay open, and the new banks that take the place of the rest."""

    staying_claims: float
    staying_shares: float
    staying_debt: float
    entering: float


class Plan(NamedTuple):
    net_worth: float
    deficit: float
    """By how much the books that it carries on are under water."""
    loans: float
    outside_equity: float


class Appraisal(NamedTuple):
    """What a banker expects to gain, per unit of assets unless it says otherwise."""

    gain: float
    """From one more unit. It has the sign of the incentive constraint's multiplier."""
    slack: float
    """From staying honest at the leverage limit."""
    multiplier: float
    net_worth_value: float
    """From a unit of net worth, before he knows whether he stays."""


class Payments(NamedTuple):
    to_depositors: float
    to_owners: float
    """To outside shareholders and by exiting bankers, less entrants' start-up funds."""


@compiled
class Bank(roles.Bank):
    """It retains its earnings until its banker exits. Then a new bank takes its row."""

    borrowers = Column(float)
    net_worth = Column(float)
    claims = Column(float)
    """On firms' capital, one a unit."""
    shares = Column(float)
    deposits_due = Column(float)
    collateral = Column(float)
    """Its firms' capital, after their own luck."""
    arrears = Column(float)
    """Losses on other banks, found after its last loans were made. Its owners advanced them."""
    requirement_gap = Column(float, usual=0.0)
    """Its legal minimum less that of the typical book."""
    # Plans read only these four, and are linear in them while banks have the same ratios.
    staying_claims = Column(float)
    staying_shares = Column(float)
    staying_debt = Column(float)
    entering = Column(float)

    def choose_exit(self) -> bool:
        """Bankers leave by chance, whatever their size."""
        return self.befalls(EXIT, 1.0 - self.parameters.banker_survival)

    def choose_outside_ratio(self) -> float:
        """The outside equity over assets that tempts least, and so allows most leverage [24]."""
        return max(-self.parameters.diversion_slope / self.parameters.diversion_curvature, 0.0)

    def divertible_share(self) -> float:
        """The part of its assets that its banker could take [18]."""
        given, ratio = self.parameters, self._outside_ratio()
        effect = given.diversion_slope * ratio + given.diversion_curvature / 2.0 * ratio**2
        return given.divertible_share * (1.0 + effect)

    def leverage_limit(self) -> float:
        """The assets over net worth beyond which nobody will fund it [29]."""
        return self.market.trust / self.divertible_share()

    def choose_leverage(self) -> float:
        """As much as it can fund [26]."""
        return self.leverage_limit()

    def bear_luck(self) -> None:
        """Its outside shares gain and lose with its own assets."""
        if self.claims > 0.0:
            self.shares *= self.collateral / self.claims
        self.claims = self.collateral

    def stay_or_exit(self) -> Staying:
        """A bank that failed last quarter is replaced too."""
        stays = 0.0 if self.choose_exit() | self.failed else 1.0
        self.staying_claims, self.staying_shares = stays * self.claims, stays * self.shares
        self.staying_debt, self.entering = stays * (self.deposits_due + self._dues()), 1.0 - stays
        return Staying(self.staying_claims, self.staying_shares, self.staying_debt, self.entering)

    def plan(self) -> Plan:
        market = self.market
        owed = market.equity_payoff * self.staying_shares + self.staying_debt
        retained = market.asset_payoff * self.staying_claims - owed  # [15]
        net_worth = max(retained, 0.0) + self.entering * market.startup_funds  # [34]
        loans = min(self.choose_leverage(), self.leverage_limit()) * net_worth
        return Plan(net_worth, max(-retained, 0.0), loans, self._outside_ratio() * loans)

    def appraise(self) -> Appraisal:
        """Value its business by its forecasts [19, 22, 23, 25, 28]."""
        market, survival = self.market, self.parameters.banker_survival
        value, temptation = market.expected_net_worth_value, self.divertible_share()
        on_assets = market.expected_asset_payoff / market.capital_price / market.deposit_return
        on_shares = market.expected_equity_payoff / market.equity_price / market.deposit_return
        gain = value * (on_assets - 1.0 + self._outside_ratio() * (1.0 - on_shares))
        slack = value / self.leverage_limit() + gain - temptation
        multiplier = gain / (temptation - gain)
        worth = 1.0 - survival + survival * (1.0 + multiplier) * value
        return Appraisal(gain, slack, multiplier, worth)

    def settle(self) -> Payments:
        """Pay depositors first and outside shareholders next. It fails if it cannot pay both."""
        market = self.market
        self.owed = self.deposits_due
        self.surplus = left = market.asset_payoff * self.claims - self._dues() - self.owed
        self.failed = left < market.equity_payoff * self.shares
        self.shortfall = max(-left, 0.0)
        to_shareholders = min(max(left, 0.0), market.equity_payoff * self.shares)
        on_exit = self.entering * (max(left, 0.0) - to_shareholders - market.startup_funds)
        return Payments(
            self.deposits_due - self.shortfall, to_shareholders + on_exit + self.arrears
        )

    def lend(self) -> None:
        """Carry out its plan. Deposits fund what net worth and outside equity do not [14]."""
        market, plan = self.market, self.plan()
        self.requirement = market.requirement + self.requirement_gap
        self.net_worth = plan.net_worth
        self.loans, self.equity = plan.loans, plan.net_worth + plan.outside_equity
        self.deposits = self.loans - self.equity
        self.claims = plan.loans / market.capital_price
        self.shares = plan.outside_equity / market.equity_price
        self.deposits_due = market.deposit_return * self.deposits

    def _dues(self) -> float:
        return self.premium * self.deposits + self.arrears

    def _outside_ratio(self) -> float:
        return max(
            self.choose_outside_ratio(), self.market.requirement + self.requirement_gap
        )  # [27]
