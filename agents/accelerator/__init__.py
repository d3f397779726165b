"""The agents of the accelerator economy (Aguiar and Drumond 2009). Subclass one to change it."""

from agents.accelerator.bank import Bank
from agents.accelerator.entrepreneur import Entrepreneur
from agents.accelerator.household import Household
from agents.insurer import DepositInsurer
from agents.regulator import Regulator

__all__ = ["Bank", "DepositInsurer", "Entrepreneur", "Household", "Regulator"]
