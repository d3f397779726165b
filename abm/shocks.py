"""Shocks that the user chooses, written the same way for every economy."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from regulation.errors import InputError
from regulation.settings import Settings, as_text, parse_assignments

Duration: TypeAlias = int | Literal["permanent"]


class Shock(Settings):
    """Holds one of an economy's driving variables `size` away from its normal value.

    It does so for `duration` periods from period `start`, after which the variable returns at
    its own pace. An `announced` shock is known from period 1; any other comes as a surprise,
    and is then known whole.
    """

    name: str
    size: float
    start: int = Field(1, ge=1)
    duration: Duration | None = None
    """Left unset, it is the driver's usual one."""
    announced: bool = False

    @field_validator("duration", mode="before")
    @classmethod
    def _periods_or_permanent(cls, value: Any) -> Any:
        if value is None or value == "permanent":
            return value
        if not str(value).isdecimal() or int(value) < 1:
            raise ValueError(
                f"duration = {as_text(value)} is not allowed: it must be a whole number of "
                "periods, at least 1, or permanent."
            )
        return int(value)

    @property
    def known_from(self) -> int:
        """The period in which agents learn of the shock."""
        return 1 if self.announced else self.start


@dataclass(frozen=True)
class Driver:
    """A variable of an economy that a shock can move."""

    meaning: str
    persistence: float = 0.0
    """The share of a displacement that is left a period after the shock lets go."""
    duration: Duration = 1


def parse_shock(text: str) -> Shock:
    """The shock that NAME=SIZE[,start=...,duration=...,announced=...] describes."""
    (name, size), *timing = parse_assignments(text.split(","), "A shock").items()
    try:
        return Shock(**{**dict(timing), "name": name, "size": size})
    except InputError as error:
        raise InputError(f"Shock {name}: {error}") from None


def displacements(
    shocks: Iterable[Shock], drivers: Mapping[str, Driver], periods: int
) -> dict[str, NDArray[np.float64]]:
    """How far the shocks put each driver from its normal value, in rows 0 to `periods`."""
    rows = np.arange(periods + 1)
    paths = {name: np.zeros(periods + 1) for name in drivers}
    for shock in shocks:
        driver = drivers[shock.name]
        duration = shock.duration or driver.duration
        last_held = periods if duration == "permanent" else shock.start + duration - 1
        fading = driver.persistence ** np.maximum(rows - last_held, 0)
        paths[shock.name] += np.where(rows >= shock.start, shock.size * fading, 0.0)
    return paths
