"""What the supervisor of the relationship economy observes."""

from agents.relationship.parameters import RelationshipParameters
from regulation.conditions import Conditions


def default_probability(parameters: RelationshipParameters, recession: bool) -> float:
    return parameters.pd_recession if recession else parameters.pd_expansion


def conditions_in(parameters: RelationshipParameters, recession: bool) -> Conditions:
    """One state of the cycle, as a rule sees it."""
    return Conditions(
        default_probability=default_probability(parameters, recession),
        loss_given_default=parameters.loss_given_default,
        equity_spread=parameters.equity_cost,
        recession=recession,
    )
