"""The steady state: in closed form at a given requirement, which the rule must then confirm."""

import numpy as np

from abm.benchmarks.credit_lines.banking import supervised
from abm.benchmarks.credit_lines.contract import contract
from abm.solvers import NoConvergenceError, Period, newton
from abm.solvers.system import Array
from agents.credit_lines.parameters import CreditLinesParameters
from agents.errors import NoEquilibriumError
from regulation import Rule
from regulation.rule import checked_requirement


def steady_under(parameters: CreditLinesParameters, rule: Rule) -> Period:
    """The steady state in which `rule` asks for the very requirement that banks meet."""

    def excess(requirement: Array) -> Array:
        state = steady_at(parameters, requirement[0])
        return rule.requirement(supervised(parameters, state, state)) - requirement

    with np.errstate(all="ignore"):
        try:
            (found,) = newton(excess, np.zeros(1), lambda _: "'requirement'", tolerance=1e-13)
        except NoConvergenceError as error:
            _require_interior(steady_at(parameters, 0.0))
            raise NoConvergenceError(f"Rule {rule} has no steady state. {error}") from None
        state = steady_at(parameters, found)
        _require_interior(state)
    # The rule's own answer, so that a flat ratio comes out to the last digit.
    requirement = checked_requirement(rule, supervised(parameters, state, state))
    return steady_at(parameters, float(requirement))


def steady_at(parameters: CreditLinesParameters, requirement: float) -> Period:
    """Every variable and driver at rest, for a given requirement."""
    p, markup = parameters, 1 + requirement * parameters.equity_cost
    households, interest = 1 - p.entrepreneur_share, 1 / p.household_discount - 1

    # Both kinds of saver hold capital, so leverage must just make up for impatience (15, 20).
    patience = p.entrepreneur_discount / p.household_discount
    cutoff = (p.pledgeable_return - p.salvage_value) / markup + patience * p.entrepreneur_return
    line = contract(p, cutoff, markup)
    price = 1 / (line.unused + p.salvage_value / markup)

    # These are per unit of output.
    capital = p.capital_share / (price * (interest + p.depreciation))
    investment = p.depreciation * capital / (p.project_return * line.continued)
    net_worth = (1 - price * line.pledged) * investment
    own_capital = p.household_discount * (net_worth - p.entrepreneur_wage_share) / price
    consumption = (p.labour_share + price * interest * (capital - own_capital)) / households

    # Labour supply (16) and production (21) then fix the scale.
    hours_at_unit_output = p.labour_share / (p.work_disutility * consumption**p.risk_aversion)
    labour = hours_at_unit_output**p.labour_share * p.entrepreneur_share**p.entrepreneur_wage_share
    curvature = 1 - p.capital_share + p.labour_share * (p.risk_aversion - 1)
    output = (capital**p.capital_share * labour) ** (1 / curvature)
    marginal_utility = (consumption * output) ** -p.risk_aversion

    return Period(
        capital=capital * output,
        entrepreneur_capital=own_capital * output,
        capital_value_to_households=marginal_utility * price / p.household_discount,
        capital_value_to_entrepreneurs=price / p.entrepreneur_discount,
        output=output,
        hours_per_household=hours_at_unit_output * output ** (1 - p.risk_aversion) / households,
        consumption_per_household=consumption * output,
        entrepreneur_consumption=price * (line.kept * investment - own_capital) * output,
        capital_price=price,
        cutoff=cutoff,
        net_worth=net_worth * output,
        investment=investment * output,
        loans=((1 + price * line.drawn) * investment - net_worth) * output,
        requirement=requirement,
        productivity=0.0,
        extra_requirement=0.0,
    )


def _require_interior(state: Period) -> None:
    """The closed form assumes that nobody is at a corner."""
    for holds, otherwise in (
        (np.isfinite(list(vars(state).values())).all(), "its closed form has no finite value"),
        (state.entrepreneur_capital > 0, "entrepreneurs' wages alone exceed the net worth needed"),
        (state.investment > state.net_worth, "projects can pledge too little to get a first loan"),
        (state.hours_per_household <= 1, "households would work more than all of their time"),
    ):
        if not holds:
            raise NoEquilibriumError(f"These parameters have no steady state: {otherwise}.")
