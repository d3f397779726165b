"""The forecasts of the deposit-insurance economy, and the shocks that they cannot meet."""

from abm.benchmarks.deposit_insurance import DRIVERS, solve
from abm.dynamic.dynamics import Dynamics
from abm.dynamic.expectations import RationalExpectations
from abm.economy import Setup
from abm.shocks import Shock, displacement_at
from agents.deposit_insurance.parameters import DepositInsuranceParameters
from regulation.errors import InputError


class CheckedDynamics(Dynamics[DepositInsuranceParameters]):
    def expectations(self, setup: Setup[DepositInsuranceParameters]) -> RationalExpectations:
        for shock in setup.shocks:
            moved = displacement_at(setup.shocks, DRIVERS, shock.start)
            if moved["write_off"] >= 1.0 or moved["productivity"] <= -1.0:
                raise InputError(
                    f"Shock {shock} is not allowed: a write_off must be below 1, and a change in "
                    "productivity above -1."
                )
            if setup.expectations == "first-order" and shock.size:
                _require_usual_duration(shock)
        return super().expectations(setup)


def _require_usual_duration(shock: Shock) -> None:
    usual = DRIVERS[shock.name].duration
    if shock.duration not in (None, usual):
        lasting = "for ever" if usual == "permanent" else "one period"
        raise InputError(
            f"Shock {shock} needs expectations = foresight: decision rules take any {shock.name} "
            f"shock to last {lasting}, so agents would misjudge this one."
        )


DYNAMICS = CheckedDynamics(solve, lambda parameters: DRIVERS)
