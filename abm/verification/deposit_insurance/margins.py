"""How a claim about a path is judged. Its number is its narrowest margin: positive if it holds."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from abm.benchmarks.deposit_insurance import Trajectory, saddle_point
from abm.verification.checks import Check, claim, positive

_MOMENT = 1e-9
"""Years: how far to look back for the value just before a jump."""


def gaps(trajectory: Trajectory, start: float = 0.0, end: float | None = None) -> pd.DataFrame:
    """Gaps from the old steady state, until just before `end` or most of the way to rest."""
    saddle = saddle_point(trajectory.statics)
    last = start - 3.0 / saddle.stable_root if end is None else end - _MOMENT
    return trajectory.at(np.linspace(start, last, 40)) - pd.Series(vars(saddle.steady))


def turning_year(trajectory: Trajectory) -> float:
    """When productivity last changes."""
    return trajectory.legs[-1].spell.start


def flat_less_optimal(by_rule: Mapping[str, Trajectory], years: ArrayLike) -> pd.DataFrame:
    """What holding the requirement flat does to each series."""
    return by_rule["flat"].at(years) - by_rule["optimal"].at(years)


def steps(path: pd.DataFrame) -> pd.DataFrame:
    """Changes from one date to the next."""
    return path.diff().iloc[1:]


def signs(when: str, moves: pd.DataFrame, up: list[str], down: list[str]) -> Iterator[Check]:
    """That some series move up and others down, at every date given."""
    for word, sign, names in (("up", 1.0, up), ("down", -1.0, down)):
        if names:
            yield positive(f"{when}: {', '.join(names)} {word}", sign * moves[names])


def equal(name: str, one: ArrayLike, other: ArrayLike) -> Check:
    """That two sets of values agree to the solver's precision. The number is the widest gap."""
    widest = float(np.abs(np.asarray(one) - np.asarray(other)).max())
    return claim(name, widest < 1e-6, benchmark=widest)
