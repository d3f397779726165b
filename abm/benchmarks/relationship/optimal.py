"""The pair of requirements that gives the highest welfare."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import product

from abm.benchmarks.relationship.equilibrium import solve_for
from abm.benchmarks.relationship.welfare import Generation, expected_generation
from agents.errors import NoEquilibriumError
from agents.relationship.parameters import RelationshipParameters

Pair = tuple[int, int]
"""Requirements in expansions and recessions, in tenths of a percentage point."""

_SURVEY = list(product(range(0, 121, 20), range(0, 121, 20)))


def best_requirements(parameters: RelationshipParameters) -> tuple[float, float]:
    """The best pair on a grid of 0.1 points, climbed to from a survey of 0% to 12%.

    Welfare has a sharp, slanting ridge that is almost level, so on a grid it has a row of false
    peaks. The climb therefore ends by following the ridge.
    """
    height = partial(welfare_at, parameters)
    best = max(_SURVEY, key=height)
    if height(best) == -math.inf:
        raise NoEquilibriumError("No requirement from 0% to 12% gives an equilibrium.")
    for stride in (10, 5, 2, 1):
        best = _climb(height, best, partial(neighbours, stride=stride))

    def along_ridge(pair: Pair) -> list[Pair]:
        rows = {max(pair[1] + step, 0) for step in range(-2, 3)}
        return [_climb(height, (pair[0], row), _sideways) for row in sorted(rows)]

    expansion, recession = _climb(height, best, along_ridge)
    return expansion / 1000, recession / 1000


def neighbours(pair: Pair, stride: int = 1) -> list[Pair]:
    """The pair and the eight around it."""
    low, high = ((max(each - stride, 0), each, each + stride) for each in pair)
    return list(product(low, high))


def _sideways(pair: Pair) -> list[Pair]:
    return [each for each in neighbours(pair) if each[1] == pair[1]]


def _climb(height: Callable[[Pair], float], pair: Pair, near: Callable[[Pair], list[Pair]]) -> Pair:
    while height(higher := max(near(pair), key=height)) > height(pair):
        pair = higher
    return pair


def welfare_at(parameters: RelationshipParameters, pair: Pair) -> float:
    """Welfare under a pair, or minus infinity if it has no equilibrium."""
    # Banks ignore these two, so one equilibrium serves for all their values.
    banks_view = parameters.replace(private_return=1.0, failure_cost=0.0)
    life = _generation(banks_view, pair)
    highest_rate = parameters.success_return + parameters.private_return
    if life is None or life.first.loan_rate.max() > highest_rate:
        return -math.inf
    return life.welfare(parameters)


@lru_cache(maxsize=16_384)
def _generation(parameters: RelationshipParameters, pair: Pair) -> Generation | None:
    try:
        return expected_generation(solve_for(parameters, (pair[0] / 1000, pair[1] / 1000)))
    except NoEquilibriumError:
        return None
