"""The agents of the credit-lines economy (Covas and Fujita 2010). Subclass one to change it."""

from agents.credit_lines.bank import Bank
from agents.credit_lines.entrepreneur import Entrepreneur
from agents.credit_lines.household import Household
from agents.insurer import DepositInsurer
from agents.regulator import Regulator

__all__ = ["Bank", "DepositInsurer", "Entrepreneur", "Household", "Regulator"]
