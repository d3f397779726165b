"""Catalan and Ganapolsky (2005), in continuous time (`respond`) and in periods (`solve`)."""

from abm.benchmarks.deposit_insurance.continuous import Trajectory, respond
from abm.benchmarks.deposit_insurance.experiments import experiments, run_experiments
from abm.benchmarks.deposit_insurance.phases import phase_diagram
from abm.benchmarks.deposit_insurance.presets import presets
from abm.benchmarks.deposit_insurance.report import stepped_welfare
from abm.benchmarks.deposit_insurance.saddle import saddle_point
from abm.benchmarks.deposit_insurance.solution import DRIVERS, solve
from abm.benchmarks.deposit_insurance.steady import statics_under, steady_instant

__all__ = [
    "DRIVERS",
    "Trajectory",
    "experiments",
    "phase_diagram",
    "presets",
    "respond",
    "run_experiments",
    "saddle_point",
    "solve",
    "statics_under",
    "steady_instant",
    "stepped_welfare",
]
