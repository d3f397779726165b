"""The agents of the banking-system economy. Subclass one to change it."""

from agents.system.bank import Bank
from agents.system.entrepreneur import Entrepreneur
from agents.system.household import Household
from agents.system.insurer import DepositInsurer
from agents.system.regulator import Regulator

__all__ = ["Bank", "DepositInsurer", "Entrepreneur", "Household", "Regulator"]
