"""The parameters of the banking-system economy. Its manual gives the source of each default."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import field_validator

from agents.departures import Departures, Network, Premium, departure
from agents.parameters import parameter

NO_BANK = "none"
CHEAPEST_EQUITY = 1e-4
"""The least equity spread that a bank reckons with: free equity would make a buffer endless."""


class SystemParameters(Departures):
    """One period is a quarter. Rates are yearly unless their unit says otherwise."""

    bank_sizes: Literal["equal", "lognormal", "pareto"] = departure("bank_sizes", "lognormal")
    bank_size_spread: float = departure("bank_size_spread", 1.5)
    borrower_risk_spread: float = departure("borrower_risk_spread", 0.3)
    loan_size_spread: float = departure("loan_size_spread", 1.0)
    wealth_spread: float = departure("wealth_spread", 1.0)
    sector_concentration: float = departure("sector_concentration", 0.04)
    sectors: int = departure("sectors", 4)
    interbank_network: Network = departure("interbank_network", "core-periphery")
    default_cost: float = departure("default_cost", 0.1)
    lending_lost: float = departure("lending_lost", 0.2)
    insurance_premium: Premium = departure("insurance_premium", "flat")
    fund_target: float = departure("fund_target", 0.0135)
    coverage_limit: float | Literal["unlimited"] = departure("coverage_limit", 1.0)
    resolution: Literal["payout", "sale", "bail-out"] = departure("resolution", "sale")

    # The cycle
    persistence: float = parameter(
        0.98, "phi", "a quarter", "Of the common, sector and local factors", ge=0, lt=1
    )
    correlation: float = parameter(
        0.15, "rho", "share of variance", "Weight of the common factor", ge=0, le=0.5
    )
    local_correlation: float = parameter(
        0.10, "rho_l", "share of variance", "Of the rest, a small bank's own factor", ge=0, le=0.5
    )
    productivity_effect: float = parameter(
        0.0275, "a", "log points", "What one s.d. of the common factor adds to output", ge=0, le=0.1
    )
    demand_persistence: float = parameter(
        0.98, "phi_x", "a quarter", "Of the swing in credit demand", ge=0, lt=1
    )
    demand_swing: float = parameter(
        0.10, "sigma_x", "log points", "Standard deviation of credit demand", ge=0, le=0.5
    )
    yearly_draws: bool = parameter(False, "-", "switch", "The factors move only once a year")

    # Entrepreneurs
    default_probability: float = parameter(
        0.019, "p", "a year", "Mean chance of default, where no file gives it", gt=0, le=0.5
    )
    grade_spread: float = parameter(
        0.8, "g", "log points", "Step in that chance between the three grades", ge=0, le=2
    )
    loss_given_default: float = parameter(
        0.45, "lambda", "share of loan", "What a default loses in normal times", gt=0, le=1
    )
    slump_losses: float = parameter(
        0.1, "eta", "log points", "What one s.d. of slump adds to that loss", ge=0, le=1
    )
    debt_effect: float = parameter(
        0.5, "d", "s.d.", "Rise in the default threshold if debt over income doubles", ge=0, le=3
    )
    refusal_effect: float = parameter(
        0.3, "f", "s.d.", "The same, if its bank renews no loans", ge=0, le=3
    )
    maturity: float = parameter(2.5, "M", "years", "Mean life of a loan", ge=0.25, le=30)
    switching: float = parameter(
        0.3, "-", "probability", "That a refused borrower may try other banks", ge=0, le=1
    )
    capital_share: float = parameter(
        0.15,
        "alpha",
        "share of output",
        "Earned by the capital that banks finance",
        ge=0.01,
        le=0.5,
    )
    depreciation: float = parameter(0.10, "delta", "a year", "Of that capital", ge=0.01, le=1)
    borrower_leverage: float = parameter(
        2.0, "-", "ratio", "Borrowers' assets over net worth, as rules see it at rest", ge=1, le=20
    )

    # Loan books
    home_share: float = parameter(
        0.5, "h", "share of loans", "A small bank's tilt to its home sector", ge=0, le=1
    )
    granularity: float = parameter(
        0.0002, "H", "1 / loans", "One over a small bank's real number of loans", ge=0, le=0.1
    )
    diversification: float = parameter(
        0.15, "nu", "elasticity", "How fast a bank's own risks fall with its size", ge=0, le=1
    )
    point_in_time: float = parameter(
        0.5, "w", "share", "Of current conditions that ratings reflect", ge=0, le=1
    )
    other_assets: float = parameter(
        0.6, "-", "share of loans", "A generated bank's other assets", ge=0, le=4
    )

    # Banks
    deposit_rate: float = parameter(0.02, "r", "a year", "The real safe rate", ge=0, le=0.1)
    margin: float = parameter(0.01, "m", "a year", "Mark-up on loans", ge=0, le=0.2)
    overheads: float = parameter(
        1.0, "o", "share", "Of that mark-up, spent on running the bank", ge=0, le=1
    )
    priced_losses: float = parameter(
        1.0, "-", "share", "Of expected losses, charged to borrowers", ge=0, le=1
    )
    breach_cost: float = parameter(
        0.03, "P_1", "share of loans", "What a bank fears from breaching its minimum", ge=0, le=1
    )
    buffer_cost: float = parameter(
        0.005, "P_2", "share of loans", "The same, from entering a required buffer", ge=0, le=1
    )
    least_prudence: float = parameter(
        0.25, "-", "share", "Of the best buffer, the least that any bank aims for", ge=0, le=1
    )
    defended_buffer: float = parameter(
        0.5, "-", "share", "Of required buffers, kept up by lending less", ge=0, le=1
    )
    adjustment: float = parameter(
        0.125, "kappa", "a quarter", "Speed at which capital nears its target", ge=0, le=1
    )
    equity_access: float = parameter(
        0.25, "pi", "a quarter", "Chance that a short bank can issue shares", ge=0, le=1
    )
    issue_cost: float = parameter(0.05, "c", "share", "Of an issue, lost in costs", ge=0, le=0.5)
    distress_effect: float = parameter(
        1.0, "chi", "elasticity", "How both worsen with its borrowers' risk", ge=0, le=5
    )
    entrant_share: float = parameter(
        0.25, "-", "share", "Of a sold bank's usual size, left to an entrant", ge=0.01, le=1
    )
    regrowth: float = parameter(
        0.02, "-", "a quarter", "Speed at which a bank wins back lost customers", ge=0, le=0.2
    )

    # Households
    equity_spread: float = parameter(
        0.08, "s_0", "a year", "Return asked of bank shares over deposits, at rest", ge=0, le=0.5
    )
    spread_response: float = parameter(
        0.25, "epsilon", "elasticity", "Of that spread to the shares to be held", ge=0, le=2
    )
    spending_rate: float = parameter(
        0.05, "mu", "a quarter", "Share of a windfall that is consumed", ge=0.03, le=1
    )

    # The start, stresses and statistics
    inherited_rule: Literal["basel1", "basel2", "basel3", "same"] = parameter(
        "basel3", "-", "rule", "Under which the opening balance sheets were chosen"
    )
    grace_period: int = parameter(
        20, "-", "quarters", "Given to a bank that opens below its requirement", ge=1, le=400
    )
    shocked_sector: int = parameter(1, "-", "number", "Which one a sector shock hits", ge=1)
    failing_bank: str = parameter(NO_BANK, "-", "id or name", "A bank that is made to fail")
    failing_quarter: int = parameter(1, "-", "quarter", "When it fails", ge=1)
    failing_hole: float = parameter(
        0.05, "-", "share of debts", "What it loses beyond its equity", gt=0, le=1
    )
    crisis_share: float = parameter(
        0.05, "-", "share of assets", "Failures within a year that make a crisis", gt=0, le=1
    )

    def idle(self) -> Mapping[str, str]:
        needs = dict(super().idle())
        if self.failing_bank == NO_BANK:
            needs |= dict.fromkeys(("failing_quarter", "failing_hole"), "a failing_bank")
        if self.resolution != "sale":
            needs["entrant_share"] = "resolution = sale"
        if not self.sector_concentration:
            needs |= dict.fromkeys(("home_share", "shocked_sector"), "sector_concentration above 0")
        return needs

    def needs_safety_net(self) -> bool:
        """It has no paper, and its banks owe more than deposits."""
        return True

    @field_validator("failing_bank", mode="before")
    @classmethod
    def _id_as_text(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value
