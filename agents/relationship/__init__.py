"""The agents of the relationship economy (Repullo and Suarez 2013). Subclass one to change it."""

from agents.relationship.bank import Bank
from agents.relationship.entrepreneur import Entrepreneur
from agents.relationship.household import Household
from agents.relationship.insurer import DepositInsurer
from agents.relationship.regulator import Regulator

__all__ = ["Bank", "DepositInsurer", "Entrepreneur", "Household", "Regulator"]
