"""The internal-ratings-based capital charge for corporate loans (Basel II, paragraph 272)."""

import numpy as np
from pydantic import Field
from scipy.special import ndtr, ndtri

from regulation.conditions import Conditions, Values
from regulation.rule import Rule


def corporate_correlation(default_probability: Values) -> Values:
    """Asset correlation: 0.24 for the safest borrowers, falling to 0.12 for the riskiest."""
    riskiness = np.expm1(-50.0 * default_probability) / np.expm1(-50.0)
    return 0.12 * riskiness + 0.24 * (1.0 - riskiness)


def stressed_default_rate(
    default_probability: Values, correlation: Values, confidence: float
) -> Values:
    """The default rate of a very large book that is exceeded with chance 1 - `confidence`."""
    shift = np.sqrt(correlation) * ndtri(confidence)
    return ndtr((ndtri(default_probability) + shift) / np.sqrt(1.0 - correlation))


def maturity_adjustment(default_probability: Values, maturity: Values) -> Values:
    """The factor for loans that run longer than a year; 1 at one year."""
    # The formula has a pole at a PD of 3 in a million, so its slope stops at Basel II's PD floor.
    slope = (0.11852 - 0.05478 * np.log(np.maximum(default_probability, 0.0003))) ** 2
    return (1.0 + (maturity - 2.5) * slope) / (1.0 - 1.5 * slope)


class InternalRatings(Rule):
    """Basel's IRB charge: capital for the loss of a very bad year, given PD and LGD."""

    name = "irb"
    share: float = Field(1.0, gt=0, description="Multiple of the charge; 0.5 is its Tier 1 part")
    maturity: float = Field(2.5, ge=1, le=5, description="Years")
    confidence: float = Field(0.999, ge=0.9, lt=1)
    deduct_expected_loss: bool = Field(True, description="Leave expected loss to provisions")

    def requirement(self, conditions: Conditions) -> Values:
        probability = conditions.need("default_probability")
        correlation = corporate_correlation(probability)
        covered = stressed_default_rate(probability, correlation, self.confidence)
        if self.deduct_expected_loss:
            covered = np.maximum(covered - probability, 0.0)
        charge = conditions.need("loss_given_default") * covered
        return self.share * charge * maturity_adjustment(probability, self.maturity)
