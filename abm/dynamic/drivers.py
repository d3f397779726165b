"""The course of an economy's driving variables: chosen shocks, or else random ones."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from abm.shocks import Driver, Shock, displacement_at
from agents.draws import period_key, stream, uniform
from agents.normal import normal_quantile


def course(
    drivers: Mapping[str, Driver], shocks: Sequence[Shock], seed: int
) -> Iterator[dict[str, float]]:
    """Each driver's displacement in rows 0, 1 and on."""
    moved = dict.fromkeys(drivers, 0.0)
    for period in count(1):
        yield moved
        if shocks:
            moved = displacement_at(shocks, drivers, period)
        else:
            key = period_key(seed, period)
            moved = {
                name: each.persistence * moved[name]
                + each.innovation_sd * normal_quantile(uniform(key, stream(name), 0))
                for name, each in drivers.items()
            }
