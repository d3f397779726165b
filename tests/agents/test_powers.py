import math

import numpy as np
import pytest
from pytest import approx

from agents.deposit_insurance.powers import power


@pytest.mark.parametrize("exponent", [-1.0, 0.0, 0.3, 0.999, 1.0])
def test_it_equals_the_librarys_power(exponent):
    for base in [*np.geomspace(1e-3, 1e3, 500), 1.0, math.sqrt(0.5), math.sqrt(2)]:
        assert power(base, exponent) == approx(base**exponent, rel=2e-15, abs=0)
    for base in 1e-300, 1e300:
        assert power(base, exponent) == approx(base**exponent, rel=1e-13, abs=0)


@pytest.mark.parametrize("base", [0.0, -1.0, math.inf, math.nan])
def test_a_base_out_of_range_gives_no_number(base):
    assert math.isnan(power(base, 0.3))
