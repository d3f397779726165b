"""The steady state, and the preferences that are calibrated to it (the paper's appendix A)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from abm.benchmarks.accelerator.contract import contract_at
from abm.benchmarks.accelerator.supervision import at_rest, requirements
from abm.solvers import Period
from agents.accelerator.parameters import AcceleratorParameters
from agents.errors import NoEquilibriumError
from regulation import InputError, Rule
from regulation.conditions import Values


@dataclass(frozen=True)
class Calibration:
    """Constants that the steady state implies. They differ from rule to rule."""

    has_bank_equity: bool
    """False if the rule demands none. Households then save in deposits for their return alone."""
    discount_factor: float
    liquidity_weight: float
    """Of log deposits in utility (alpha_0)."""
    leisure_weight: float
    """Of log leisure in utility (alpha_1)."""
    leaver_consumption_rate: float
    """What leavers consume, over all entrepreneurs' new net worth."""
    seized_share: float
    spending: float
    normal_credit: float
    normal_output: float


def calibrate(p: AcceleratorParameters, rule: Rule) -> tuple[Calibration, dict[str, float]]:
    """The constants, and every variable's steady value."""
    cutoff = _steady_cutoff(p, rule)
    at = Period(**{name: float(value) for name, value in vars(_levels(p, rule, cutoff)).items()})
    if not 0.0 <= at.requirement <= 1.0:
        raise InputError(
            f"Rule {rule} demands a capital ratio of {at.requirement:g}, outside 0 to 1."
        )
    contract = contract_at(cutoff, p)
    assets = at.capital_return * at.capital
    leavers = (1.0 - p.survival_rate) * (1.0 - contract.lender_share) * assets
    if p.frugal_leavers:
        leavers = p.leaver_consumption_share * at.output
    monitoring = 0.0 if p.monitoring_is_fee else p.monitoring_cost * contract.seized_share * assets
    investment, spending = p.depreciation * at.capital, p.spending_share * at.output
    consumption = float(at.output - investment - spending - leavers - monitoring)
    if consumption <= 0.0:
        raise NoEquilibriumError(
            "There is no steady state: investment, government spending and entrepreneurs leave "
            f"households {consumption / at.output:.0%} of output to consume."
        )

    has_bank_equity = at.requirement > 0.0
    deposit_rate, deposits = 1.0 + p.real_rate, at.loans / p.loans_to_deposits
    equity_return = at.capital_return if has_bank_equity else deposit_rate
    wages = (1.0 - p.capital_share) * p.household_labour_share * at.output / p.markup
    calibration = Calibration(
        has_bank_equity=has_bank_equity,
        discount_factor=1.0 / equity_return,
        liquidity_weight=(1.0 - deposit_rate / equity_return) * deposits / consumption,
        leisure_weight=(1.0 - at.hours) * wages / (at.hours * consumption),
        leaver_consumption_rate=float(leavers / at.net_worth),
        seized_share=float(contract.seized_share),
        spending=spending,
        normal_credit=at.loans,
        normal_output=at.output,
    )
    sales_value = at.output / consumption / (1.0 - p.price_stickiness / equity_return)
    return calibration, {
        **vars(at),
        **dict.fromkeys(("inflation", "price_dispersion", "capital_price"), 1.0),
        **dict.fromkeys(("cutoff", "planned_cutoff"), cutoff),
        **dict.fromkeys(("nominal_rate", "deposit_rate"), deposit_rate),
        **dict.fromkeys(("cost_value", "sales_value"), sales_value),
        "markup": p.markup,
        "consumption": consumption,
        "investment": investment,
        "deposits": deposits,
        "equity_return": equity_return,
    }


def _steady_cutoff(p: AcceleratorParameters, rule: Rule) -> float:
    """The lowest cutoff at which loans earn just what they cost a bank to fund."""

    def margin(cutoff: Values) -> Values:
        at = _levels(p, rule, cutoff)
        spread = at.capital_return - 1.0 - p.real_rate
        return at.loan_rate - 1.0 - p.real_rate - at.marginal_requirement * spread

    cutoffs = np.geomspace(1e-3, 3.0, 4000)
    with np.errstate(all="ignore"):
        margins = np.asarray(margin(cutoffs))
    crossings = np.flatnonzero((margins[:-1] > 0.0) & (margins[1:] <= 0.0))
    if not crossings.size:
        cause = (
            "loans earn more than they cost at any leverage that the contract allows"
            if (margins > 0.0).any()
            else "no loan earns what it costs a bank to fund, so entrepreneurs would not borrow"
        )
        raise NoEquilibriumError(f"There is no steady state under rule {rule}: {cause}.")
    return float(brentq(margin, *cutoffs[crossings[0] : crossings[0] + 2], xtol=1e-15))


def _levels(p: AcceleratorParameters, rule: Rule, cutoff: Values) -> Period:
    """The firms' side of an economy in which this cutoff keeps net worth constant."""
    contract = contract_at(cutoff, p)
    rent_to_wage = p.capital_share / ((1.0 - p.capital_share) * (1.0 - p.household_labour_share))
    kept = p.survival_rate * (1.0 - contract.lender_share)
    capital_return = (1.0 - p.depreciation + rent_to_wage / contract.leverage) / (
        1.0 + rent_to_wage * kept
    )
    capital_to_output = p.capital_share / (p.markup * (capital_return - 1.0 + p.depreciation))
    hours = 1.0 / (1.0 + p.labour_elasticity)
    output = capital_to_output ** (p.capital_share / (1.0 - p.capital_share))
    output *= hours**p.household_labour_share
    capital = capital_to_output * output
    net_worth = capital / contract.leverage
    loans = capital - net_worth
    economy = at_rest(p, loans, output, capital_return)
    requirement, marginal = requirements(rule, economy, cutoff, net_worth, p)
    return Period(
        output=output,
        hours=hours,
        capital=capital,
        capital_return=capital_return,
        net_worth=net_worth,
        loans=loans,
        loan_rate=capital_return / contract.premium,
        requirement=requirement,
        marginal_requirement=marginal,
    )
