"""An economy's equilibrium, as conditions on three consecutive periods."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from regulation.conditions import Values

Array: TypeAlias = NDArray[np.float64]
Period: TypeAlias = SimpleNamespace
"""One attribute for each variable and driver: floats, or arrays over time or nodes."""
Formulas: TypeAlias = Callable[[Period, Period, Period], dict[str, Values]]
"""Named functions of (past, now, ahead), which work entry by entry on arrays."""
Paths: TypeAlias = dict[str, Array]
"""Series by name, in rows 0 to T. Row 0 is the start."""


@dataclass(frozen=True)
class System:
    """As many conditions as variables, and the drivers that move them."""

    variables: tuple[str, ...]
    """In levels, dated when chosen or known: stocks are those at the end of the period."""
    drivers: Mapping[str, float]
    """Each exogenous displacement, 0 in normal times, with its AR(1) persistence."""
    conditions: Formulas
    """Residuals, scaled to be of order one, that are zero in equilibrium."""

    @property
    def names(self) -> tuple[str, ...]:
        """The order of every vector: variables, then drivers."""
        return (*self.variables, *self.drivers)

    def vector(self, values: Mapping[str, float]) -> Array:
        """The values in the order of `names`. A driver that is left out is 0."""
        drivers = [values.get(name, 0.0) for name in self.drivers]
        return np.array([*(values[name] for name in self.variables), *drivers], dtype=float)

    def residuals(self, past: Array, now: Array, ahead: Array) -> Array:
        """The conditions, one a row, at vectors over `names` or at matrices of such columns."""
        return np.array(list(evaluate(self.conditions, self.names, past, now, ahead).values()))

    def condition_names(self, point: Array) -> list[str]:
        """What the rows of `residuals` are called, found by evaluating them at `point`."""
        names = list(evaluate(self.conditions, self.names, point, point, point))
        if len(names) != len(self.variables):
            raise ValueError(f"{len(self.variables)} variables have {len(names)} conditions.")
        return names


def evaluate(
    formulas: Formulas, names: Sequence[str], past: Array, now: Array, ahead: Array
) -> dict[str, Array]:
    """The formulas at arrays with a row for each name, each result in the shape of one row.

    A solver's trial point may lie outside a formula's domain. That gives NaN and no warning,
    so the caller must check.
    """
    periods = (Period(**dict(zip(names, rows, strict=True))) for rows in (past, now, ahead))
    with np.errstate(all="ignore"):
        results = formulas(*periods)
    zeros = np.zeros(now.shape[1:])
    return {name: zeros + value for name, value in results.items()}
