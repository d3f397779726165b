import numpy as np
from pytest import approx
from scipy.special import ndtr

import abm
from speed.system.careful_numpy import CarefulNumpy, normal_cdf


def test_the_rival_simulates_the_same_economy_through_failures():
    ours = abm.build("system", rule="flat:ratio=0.02", periods=60)
    theirs, expected = CarefulNumpy(ours.setup).finish().mean(), ours.finish().mean()
    assert expected["bank_failure_rate"] > 0
    for name, mean in expected.items():
        assert theirs[name] == approx(mean, rel=1e-3), name


def test_its_normal_distribution_is_as_exact_as_single_precision():
    points = np.linspace(-8, 8, 1001)
    assert normal_cdf(points) == approx(ndtr(points), abs=4e-7)
