"""The paper's two regimes, as rules."""

from collections.abc import Callable

from abm.benchmarks.deposit_insurance.steady import statics_under, steady_instant
from agents.deposit_insurance.parameters import DepositInsuranceParameters
from regulation import Basel3, CreditGrowth, CreditToGdp, Flat, Rule, SpreadLinked


def optimal_rule(parameters: DepositInsuranceParameters) -> SpreadLinked:
    """The unrestricted model: the spread equals what more equity saves the insurer (eq. 27)."""
    elasticity = parameters.cost_elasticity
    saved = (1.0 - parameters.success_probability) * parameters.resolution_cost * elasticity
    rule = SpreadLinked(ratio=1.0, spread=saved, elasticity=-1.0 / (1.0 + elasticity))
    # The same curve, quoted at the steady state, where its settings mean something to a reader.
    steady = steady_instant(statics_under(parameters, rule))
    return rule.replace(ratio=float(steady.requirement), spread=steady.equity_spread)


def presets(parameters: DepositInsuranceParameters) -> dict[str, Callable[[], Rule]]:
    """The names that this economy adds, or gives defaults of its own."""
    return {
        "optimal": lambda: optimal_rule(parameters),
        # The restricted model: the ratio stays where the optimal one is in normal times.
        "flat": lambda: Flat(ratio=optimal_rule(parameters).ratio),
        "basel3": lambda: Basel3(systemic=0),
        # Not in the paper. Loans 10% above normal add about a point to these two.
        "credit-to-gdp": lambda: CreditToGdp(ratio=0.08, response=0.4 * parameters.period_length),
        "credit-growth": lambda: CreditGrowth(ratio=0.08, response=0.1),
    }
