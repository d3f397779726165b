"""The agents of the outside-equity economy (Sato 2020). Subclass one to change it."""

from agents.insurer import DepositInsurer
from agents.outside_equity.bank import Bank
from agents.outside_equity.entrepreneur import Entrepreneur
from agents.outside_equity.household import Household
from agents.regulator import Regulator

__all__ = ["Bank", "DepositInsurer", "Entrepreneur", "Household", "Regulator"]
