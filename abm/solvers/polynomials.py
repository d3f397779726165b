"""Polynomials in several states, on the ellipsoid that those states visit."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from numpy.typing import NDArray
from scipy.linalg import inv

from abm.solvers.system import Array


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Products of Chebyshev polynomials, up to a total degree, along an ellipsoid's axes.

    States move together, so a box around them would be mostly corners that the economy never
    sees, and where it may have no equilibrium. Points are columns, with a row for each state.
    """

    centre: Array
    axes: Array
    """Maps the unit ball onto the ellipsoid."""
    degree: int

    def terms(self, points: Array) -> Array:
        """Every basis function, one a row, at the points."""
        along_axes = chebvander(self._to_ball @ (points - self.centre[:, None]), self.degree)
        terms = np.ones((len(self._powers), points.shape[1]))
        for values, powers in zip(along_axes, self._powers.T, strict=True):
            terms *= values.T[powers]
        return terms

    def nodes(self) -> Array:
        """Points to fit at: a Chebyshev grid, with its cube drawn in to fill the ellipsoid."""
        cube = np.array(list(product(chebpts1(self.degree + 2), repeat=len(self.centre)))).T
        length = np.maximum(np.linalg.norm(cube, axis=0), 1e-12)
        return self.centre[:, None] + self.axes @ (cube * np.abs(cube).max(axis=0) / length)

    def scattered(self, count: int) -> Array:
        """Points spread evenly through the ellipsoid, the same on every call."""
        random, size = np.random.default_rng(0), len(self.centre)
        directions = random.standard_normal((size, count))
        lengths = random.random(count) ** (1.0 / size) / np.linalg.norm(directions, axis=0)
        return self.centre[:, None] + self.axes @ (directions * lengths)

    def distance(self, points: Array) -> Array:
        """How far out the points are: 0 at the centre and 1 on the surface."""
        return np.linalg.norm(self._to_ball @ (points - self.centre[:, None]), axis=0)

    @cached_property
    def _to_ball(self) -> Array:
        return inv(self.axes)

    @cached_property
    def _powers(self) -> NDArray[np.int64]:
        every = product(range(self.degree + 1), repeat=len(self.centre))
        return np.array([powers for powers in every if sum(powers) <= self.degree])
