import tracemalloc

import pandas as pd
import pytest
from pytest import approx

import abm
from abm.benchmarks.relationship import solve
from abm.benchmarks.relationship.published import CASES
from speed.relationship.careful_numpy import CarefulNumpy
from speed.relationship.plain_mesa import PlainMesa


@pytest.mark.parametrize("rival", [CarefulNumpy, PlainMesa])
def test_a_rival_simulates_the_same_economy(rival):
    model = rival(solve(*CASES["basel2"]), 10_000, 2)
    theirs = pd.DataFrame([model.step() or model.row for _ in range(100)])[1:].mean()
    ours = abm.run("relationship", entrepreneurs=10_000, banks=2, periods=100).series[2:].mean()
    assert theirs["default_rate"] == approx(ours["default_rate"], abs=0.0006)
    assert theirs["credit_rationing"] == approx(ours["credit_rationing"], abs=0.006)
    assert theirs["welfare"] == approx(ours["welfare"], abs=0.004)


def test_an_entrepreneur_takes_at_most_64_bytes():
    abm.build("relationship", entrepreneurs=100).step()
    tracemalloc.start()
    try:
        abm.build("relationship", entrepreneurs=10**6).step()
        assert 1e6 < tracemalloc.get_traced_memory()[1] <= 64e6
    finally:
        tracemalloc.stop()
