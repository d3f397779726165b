"""The ways to leave the papers' limit. Every economy has these parameters, under these names."""

from collections.abc import Mapping
from copy import copy
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from agents.parameters import Parameters, parameter
from regulation.settings import as_text

Network = Literal[
    "none",
    "core-periphery",
    "scale-free",
    "random",
    "complete",
    "maximum-entropy",
    "minimum-density",
    "own",
]
Premium = Literal["none", "fair", "flat", "risk-based"]
_SAFETY_NET = (
    "interbank_network",
    "default_cost",
    "lending_lost",
    "insurance_premium",
    "fund_target",
    "coverage_limit",
    "backstop",
    "resolution",
)


class Departures(Parameters):
    """With these defaults agents are alike, banks stand apart, and the insurer just pays."""

    bank_sizes: Literal["equal", "lognormal", "pareto"] = parameter(
        "equal", "-", "law", "How banks' sizes are distributed"
    )
    bank_size_spread: float = parameter(
        1.0, "-", "log points", "Spread of banks' sizes; 1 over Pareto's exponent", ge=0, le=4
    )
    borrower_risk_spread: float = parameter(
        0.0, "-", "log points", "Spread of borrowers' risk from bank to bank", ge=0, le=2
    )
    loan_size_spread: float = parameter(
        0.0, "-", "log points", "Spread of borrowers' sizes within a bank", ge=0, le=4
    )
    wealth_spread: float = parameter(
        0.0, "-", "log points", "Spread of households' wealth", ge=0, le=4
    )
    sector_concentration: float = parameter(
        0.0, "-", "share of variance", "Borrowers' own risk that their sector shares", ge=0, le=0.95
    )
    sectors: int = parameter(10, "-", "count", "Sectors; each bank has a home one", ge=1, le=1000)

    interbank_network: Network = parameter("none", "-", "kind", "Which banks lend to which")
    interbank_share: float = parameter(
        0.1, "-", "share of loans", "What banks lend to one another", ge=0, le=1
    )
    links_per_bank: float = parameter(
        4.0, "-", "count", "Banks to which the average bank lends", ge=1, le=1000
    )
    network_seed: int = parameter(0, "-", "number", "Picks a drawn network", ge=0, le=2**31 - 1)
    default_cost: float = parameter(
        0.0, "1 - alpha", "share", "Of a failed bank's other assets, lost in winding up", ge=0, le=1
    )
    interbank_default_cost: float = parameter(
        0.0, "1 - beta", "share", "The same, of what it collects from other banks", ge=0, le=1
    )
    lending_lost: float = parameter(
        0.0, "-", "share", "Of a closed bank's lending, not replaced next period", ge=0, le=1
    )

    insurance_premium: Premium = parameter("none", "-", "kind", "How the insurer charges")
    premium_rate: float = parameter(
        0.001, "-", "a year", "Mean flat or risk-based premium on insured deposits", ge=0, le=0.1
    )
    fund_target: float = parameter(
        0.0, "-", "share of insured deposits", "The insurer's fund; 0 for none", ge=0, le=1
    )
    coverage_limit: float | Literal["unlimited"] = parameter(
        "unlimited", "-", "mean deposits", "The most that is insured for one household"
    )
    backstop: bool = parameter(True, "-", "switch", "Taxpayers pay what the fund cannot")
    resolution: Literal["payout", "sale", "bail-out"] = parameter(
        "payout", "-", "kind", "What is done with a failed bank"
    )
    sale_saving: float = parameter(
        0.5, "-", "share", "Of the default costs, saved by a sale", ge=0, le=1
    )

    @classmethod
    def meaningless(cls) -> Mapping[str, str]:
        """The departures that this economy refuses, each with the reason."""
        return {}

    def idle(self) -> Mapping[str, str]:
        """The parameters that do nothing as the others stand, each with what it needs."""
        drawn = self.interbank_network in ("core-periphery", "scale-free", "random")
        linked = self.interbank_network != "none"
        needs = {
            "bank_size_spread": (self.bank_sizes != "equal", "bank_sizes = lognormal or pareto"),
            "sectors": (self.sector_concentration > 0, "sector_concentration above 0"),
            "interbank_share": (linked, "an interbank_network"),
            "interbank_default_cost": (linked, "an interbank_network"),
            "links_per_bank": (drawn, "a core-periphery, scale-free or random interbank_network"),
            "network_seed": (
                drawn or self.interbank_network == "minimum-density",
                "an interbank_network that is drawn at random",
            ),
            "premium_rate": (
                self.insurance_premium in ("flat", "risk-based"),
                "insurance_premium = flat or risk-based",
            ),
            "sale_saving": (self.resolution == "sale", "resolution = sale"),
        }
        return {name: need for name, (met, need) in needs.items() if not met}

    def switched_off(self) -> tuple[str, ...]:
        """All or none, so that there are only two versions of a loop to compile."""
        names = ("loan_size_spread", "sector_concentration", "lending_lost")
        used = any(getattr(self, name) != type(self).model_fields[name].default for name in names)
        return () if used else tuple(name for name in names if not getattr(self, name))

    def departures(self) -> dict[str, Any]:
        """Those that are not at this economy's defaults."""
        fields = type(self).model_fields
        given = {name: getattr(self, name) for name in Departures.model_fields}
        return {name: value for name, value in given.items() if value != fields[name].default}

    def needs_safety_net(self) -> bool:
        """Whether a failure means more than it does in the economy's paper."""
        return not self.departures().keys().isdisjoint(_SAFETY_NET)

    def without_departures(self) -> Self:
        fields = type(self).model_fields
        return self.model_copy(update={name: fields[name].default for name in self.departures()})

    @property
    def books_differ(self) -> bool:
        """Whether a rule could ask more of one bank than of another."""
        return self.bank_sizes != "equal" or self.borrower_risk_spread > 0

    @property
    def banks_differ(self) -> bool:
        """Whether one bank could offer other terms than another."""
        return self.books_differ or self.insurance_premium != "none" or self.lending_lost > 0

    @property
    def spared_share(self) -> float:
        """Of a failure's costs, if the bank is not closed."""
        return {"payout": 0.0, "sale": self.sale_saving, "bail-out": 1.0}[self.resolution]

    @field_validator("coverage_limit", mode="plain")
    @classmethod
    def _amount_or_unlimited(cls, value: Any) -> Any:
        try:
            if value == "unlimited" or 0 <= (value := float(value)) <= 1e9:
                return value
        except (TypeError, ValueError):
            pass
        raise ValueError(
            f"coverage_limit = {as_text(value)} is not allowed: it must be a multiple of the mean "
            "household's deposits, at least 0, or unlimited."
        )

    @model_validator(mode="after")
    def _nothing_is_ignored(self) -> Self:
        meaningless, idle = self.meaningless(), self.idle()
        fields = type(self).model_fields
        for reasons, form in ((meaningless, "in this economy: {}"), (idle, "without {}.")):
            for name, value in self:
                if name in reasons and value != fields[name].default:
                    why = form.format(reasons[name])
                    raise ValueError(f"{name} = {as_text(value)} has no meaning {why}")
        if self.resolution == "bail-out" and not self.backstop:
            raise ValueError("resolution = bail-out needs backstop = true: taxpayers pay for it.")
        return self


def departure(name: str, default: Any) -> Any:
    """Declare one of these parameters again, in an economy that has another default for it."""
    field = copy(Departures.model_fields[name])
    field.default = default
    return field
