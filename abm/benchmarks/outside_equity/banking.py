"""The agency problem, and the outside equity that a rule makes banks issue."""

import numpy as np

from abm.solvers import Period
from agents.outside_equity.parameters import OutsideEquityParameters
from agents.outside_equity.supervision import supervised
from regulation.conditions import Values
from regulation.rule import Rule


def divertible(parameters: OutsideEquityParameters, ratio: Values) -> Values:
    """The share of assets that a banker can take, given outside equity over assets (18, 30)."""
    effect = parameters.diversion_slope * ratio + parameters.diversion_curvature / 2 * ratio**2
    return parameters.divertible_share * (1.0 + effect)


def legal_minimum(
    parameters: OutsideEquityParameters, rule: Rule, normal: Period, now: Period
) -> Values:
    """The least outside equity that the law allows, over assets."""
    credit = now.capital_price * now.capital
    seen = supervised(parameters, credit, now.output, normal.capital, normal.output)
    return rule.requirement(seen) + now.extra_requirement


def issued_ratio(parameters: OutsideEquityParameters, minimum: Values) -> Values:
    """Outside equity over assets. A minimum below what banks want does not bind (24, 27)."""
    return np.maximum(minimum, parameters.unregulated_ratio)
