import math

import numpy as np
from pytest import approx
from scipy.special import ndtri
from scipy.stats import lognorm

from agents.lognormal import exponential, lognormal_from, normal_from

TAILS = np.geomspace(2.0**-33, 0.5, 2000)


def test_the_tabled_quantile_holds_over_every_possible_draw():
    draws = np.concatenate([TAILS, 1 - TAILS])
    assert [normal_from(each) for each in draws] == approx(ndtri(draws), abs=2e-6)


def test_the_exponential_has_eight_digits():
    powers = np.linspace(-50, 50, 1001)
    assert [exponential(each) / math.exp(each) for each in powers] == approx(
        np.ones(1001), rel=1e-8
    )


def test_lognormal_draws_have_mean_one():
    exact = lognorm(0.44, scale=math.exp(-(0.44**2) / 2))
    assert exact.mean() == approx(1)
    assert [lognormal_from(each, 0.44) for each in TAILS] == approx(exact.ppf(TAILS), rel=1e-6)
