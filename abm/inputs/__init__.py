"""Users' tables of banks, exposures and stress paths, however they were saved."""

from abm.inputs.banks import BankFile, read_banks
from abm.inputs.exposures import read_exposures
from abm.inputs.stress import read_stress

__all__ = ["BankFile", "read_banks", "read_exposures", "read_stress"]
