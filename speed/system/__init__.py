"""The banking system's rival."""

from speed.costs import NUMPY
from speed.system.careful_numpy import CarefulNumpy

RIVALS = {NUMPY: CarefulNumpy}
