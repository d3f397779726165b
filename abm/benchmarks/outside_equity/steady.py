"""The steady state, in closed form but for the return on banks' assets."""

from scipy.optimize import brentq

from abm.benchmarks.outside_equity.banking import divertible, issued_ratio
from abm.solvers import Period
from agents.errors import NoEquilibriumError
from agents.outside_equity.parameters import OutsideEquityParameters
from agents.outside_equity.supervision import supervised
from regulation.rule import Rule


def steady_values(parameters: OutsideEquityParameters, rule: Rule) -> dict[str, float]:
    """Every variable of the system, when the rule takes this very state as normal."""
    if parameters.banker_survival >= parameters.discount_factor:
        raise NoEquilibriumError(
            "Banks' net worth grows for ever: banker_survival must be below discount_factor."
        )
    # A rule may depend on the level of credit, which depends on the rule.
    asset_return = 1.0 / parameters.discount_factor
    for _ in range(200):
        real = _real_side(parameters, asset_return)
        seen = supervised(parameters, real.capital, real.output, real.capital, real.output)
        ratio = float(issued_ratio(parameters, rule.requirement(seen)))
        banks = _banks(parameters, ratio)
        if abs(banks.asset_return - asset_return) < 1e-14:
            return _variables(parameters, real, banks, ratio)
        asset_return = banks.asset_return
    raise NoEquilibriumError(f"Credit and the requirement do not settle under rule {rule}.")


def _banks(parameters: OutsideEquityParameters, ratio: float) -> Period:
    """Net worth over assets, and the return that sustains it, at a given outside-equity ratio."""
    survival, discount = parameters.banker_survival, parameters.discount_factor
    temptation = float(divertible(parameters, ratio))
    carried = survival / discount

    def asset_return(worth: float) -> float:  # (35)
        return (worth * (1.0 - carried) + carried) / (survival + parameters.entrant_transfer)

    def franchise(worth: float) -> float:  # (22, 23, 29): per unit of assets
        value = 1.0 - survival + survival * temptation / worth
        return value * (discount * asset_return(worth) - 1.0 + worth)

    unaided = parameters.entrant_transfer / (discount - survival)  # with no excess return
    most = 1.0 - ratio
    if unaided >= most or (unaided < temptation and franchise(most) <= temptation):
        raise NoEquilibriumError(
            f"With outside equity at {ratio:g} of assets, banks' net worth would be the rest or "
            "more, leaving no deposits. Lower the requirement, divertible_share or "
            "entrant_transfer."
        )
    if unaided >= temptation:
        if not parameters.constraint_may_slacken:
            raise NoEquilibriumError(
                "The incentive constraint does not bind in the steady state. Raise "
                "divertible_share, lower entrant_transfer or set constraint_may_slacken."
            )
        return Period(worth=unaided, asset_return=1.0 / discount, marginal_value=1.0)
    worth = brentq(lambda worth: franchise(worth) - temptation, unaided, most, xtol=1e-15)
    return Period(worth=worth, asset_return=asset_return(worth), marginal_value=temptation / worth)


def _real_side(parameters: OutsideEquityParameters, asset_return: float) -> Period:
    """Production when capital must earn `asset_return` (3, 7-9, 16)."""
    share = parameters.capital_share
    rent = asset_return - 1.0 + parameters.depreciation
    capital_per_hour = (share / rent) ** (1.0 / (1.0 - share))
    wage = (1.0 - share) * capital_per_hour**share
    reward = (1.0 - parameters.discount_factor * parameters.habit) * wage
    hours = (reward / parameters.labour_weight) ** (1.0 / parameters.inverse_labour_elasticity)
    capital = capital_per_hour * hours
    return Period(rent=rent, hours=hours, capital=capital, output=rent * capital / share)


def _variables(
    parameters: OutsideEquityParameters, real: Period, banks: Period, ratio: float
) -> dict[str, float]:
    discount, survival = parameters.discount_factor, parameters.banker_survival
    investment = parameters.depreciation * real.capital
    consumption = (1.0 - parameters.government_share) * real.output - investment
    power = 1.0 + parameters.inverse_labour_elasticity
    toil = parameters.labour_weight * real.hours**power / power
    surplus = (1.0 - parameters.habit) * consumption - toil
    if surplus <= 0.0:
        raise NoEquilibriumError(
            "Steady consumption does not cover its habit and the disutility of work. "
            "Lower habit or government_share, or raise inverse_labour_elasticity."
        )
    equity_price = discount * real.rent / (1.0 - discount * (1.0 - parameters.depreciation))
    net_worth_value = 1.0 - survival + survival * banks.marginal_value
    return {
        "consumption": consumption,
        "investment": investment,
        "capital": real.capital,
        "outside_shares": ratio * real.capital / equity_price,
        "deposits_due": (1.0 - ratio - banks.worth) * real.capital / discount,
        "surplus": surplus,
        "enjoyed_share": 1.0 - discount * parameters.habit,
        "net_worth_value": net_worth_value,
        "asset_payoff": banks.asset_return,
        "equity_payoff": equity_price / discount,
        "hours": real.hours,
        "output": real.output,
        "capital_price": 1.0,
        "equity_price": equity_price,
        "deposit_return": 1.0 / discount,
        "bank_net_worth": banks.worth * real.capital,
        "outside_ratio": ratio,
        "incentive_multiplier": banks.marginal_value / net_worth_value - 1.0,
    }
