"""The agents of the deposit-insurance economy (Catalan and Ganapolsky 2005)."""

from agents.deposit_insurance.bank import Bank
from agents.deposit_insurance.entrepreneur import Entrepreneur
from agents.deposit_insurance.household import Household
from agents.deposit_insurance.insurer import DepositInsurer
from agents.regulator import Regulator

__all__ = ["Bank", "DepositInsurer", "Entrepreneur", "Household", "Regulator"]
