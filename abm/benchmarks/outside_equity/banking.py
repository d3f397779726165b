"""The agency problem, and the outside equity that a rule makes banks issue."""

import numpy as np

from agents.outside_equity.parameters import OutsideEquityParameters
from regulation.conditions import Conditions, Values
from regulation.rule import Rule


def divertible(parameters: OutsideEquityParameters, ratio: Values) -> Values:
    """The share of assets that a banker can take, given outside equity over assets (18, 30)."""
    effect = parameters.diversion_slope * ratio + parameters.diversion_curvature / 2 * ratio**2
    return parameters.divertible_share * (1.0 + effect)


def legal_minimum(
    rule: Rule, credit: Values, output: Values, normal_credit: float, normal_output: float
) -> Values:
    """What the rule demands. No loan defaults here, so a supervisor sees no PD or LGD."""
    seen = Conditions(
        exposure=credit,
        credit=credit,
        output=output,
        normal_credit=normal_credit,
        normal_output=normal_output,
        productivity=1.0,
    )
    return rule.requirement(seen)


def issued_ratio(parameters: OutsideEquityParameters, minimum: Values) -> Values:
    """Outside equity over assets. A minimum below what banks want does not bind (24, 27)."""
    return np.maximum(minimum, parameters.unregulated_ratio)
