from pytest import approx

import abm
from speed.credit_lines.careful_numpy import CarefulNumpy


def test_the_rival_simulates_the_same_economy():
    ours = abm.build("credit-lines", periods=40)
    theirs = CarefulNumpy(ours.setup).finish().mean()
    for name, mean in ours.finish().mean().items():
        assert theirs[name] == approx(mean, rel=0.02 if name == "default_rate" else 0.002), name
