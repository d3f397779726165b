"""The agency problem, and the outside equity that a rule makes banks issue."""

import numpy as np

from agents.outside_equity.parameters import OutsideEquityParameters
from regulation.conditions import Values


def divertible(parameters: OutsideEquityParameters, ratio: Values) -> Values:
    """The share of assets that a banker can take, given outside equity over assets (18, 30)."""
    effect = parameters.diversion_slope * ratio + parameters.diversion_curvature / 2 * ratio**2
    return parameters.divertible_share * (1.0 + effect)


def issued_ratio(parameters: OutsideEquityParameters, minimum: Values) -> Values:
    """Outside equity over assets. A minimum below what banks want does not bind (24, 27)."""
    return np.maximum(minimum, parameters.unregulated_ratio)
