import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx
from scipy.sparse import csr_array

from abm.markets.interbank import Clearing, random_network
from regulation.errors import InputError
from tests.real_data import REAL_DATA

CASES = REAL_DATA / "network/clearing_cases.json"
quick = settings(max_examples=100, deadline=None, derandomize=True, database=None)


def ring(debts):
    """Each bank owes the next."""
    each = np.arange(len(debts))
    return csr_array((np.array(debts, float), (np.roll(each, -1), each)))


def iterated(lent, assets, debts, outside_recovery=1.0, interbank_recovery=1.0, failing=False):
    """Payments by the definition, applied again and again from payment in full."""
    owed = paid = debts + lent.sum(axis=0)
    for _ in range(200_000):
        received = lent @ (paid / np.where(owed > 0, owed, 1))
        recovered = np.where(assets > 0, outside_recovery, 1) * assets
        recovered = np.clip(recovered + interbank_recovery * received, 0, owed)
        before, paid = paid, np.where(failing | (assets + received < owed - 1e-11), recovered, owed)
        if np.abs(paid - before).max() < 1e-14:
            return paid
    raise AssertionError("The plain iteration did not settle.")


@pytest.mark.skipif(not CASES.exists(), reason="needs the shared clearing cases")
def test_payments_are_those_of_the_r_package_systemicrisk():
    cases = json.loads(CASES.read_text())["cases"]
    assert len(cases) == 8
    for case in cases:
        cleared = Clearing(csr_array(np.transpose(case["L"]))).clear(
            case["external_assets"],
            case["external_liabilities"],
            outside_recovery=case["alpha"],
            interbank_recovery=case["beta"],
        )
        assert cleared.paid == approx(case["payments_R_systemicrisk"], rel=1e-9), case["name"]
        assert cleared.defaulted.tolist() == case["default_R_systemicrisk"], case["name"]


def test_a_chain_falls_one_wave_at_a_time():
    # Each owes the next 10. Bank 0 realises 4 for debts of 20; bank 1 has 2 + 0.5 * 2 for 10;
    # bank 2 has 1 + 0.5 * 3 for 10.
    cleared = Clearing(ring([10, 10, 10, 0])).clear(
        [8, 4, 2, 9], [10, 0, 0, 1], outside_recovery=0.5, interbank_recovery=0.5
    )
    assert cleared.paid == approx([4, 3, 2.5, 1])
    assert cleared.round.tolist() == [0, 1, 2, -1]
    assert cleared.contagion.tolist() == [False, True, True, False]
    assert cleared.received == approx([0, 2, 3, 2.5])
    assert cleared.costs == approx([4, 3, 2.5, 0])
    assert cleared.losses == approx([0, 8, 7, 7.5])
    assert cleared.caused == approx([8, 7, 7.5, 0])
    assert cleared.outside_shortfall == approx([8, 0, 0, 0])


def test_a_bank_closed_while_solvent_bears_the_costs_and_pays_what_it_can():
    clearing, closed = Clearing(ring([10, 0])), np.array([True, False])
    for recovery, paid, cost in (0.9, 10, 1.2), (0.5, 6, 6):
        cleared = clearing.clear([12, 1], [0, 0], outside_recovery=recovery, failing=closed)
        assert (cleared.paid[0], cleared.costs[0]) == approx((paid, cost))
        assert cleared.round.tolist() == [0, -1]


@pytest.mark.parametrize("failing", [False, True])
def test_a_closed_ring_passes_round_its_smallest_debt(failing):
    cleared = Clearing(ring([0.3, 0.1, 0.7])).clear([0] * 3, [0] * 3, failing=[failing] * 3)
    assert cleared.paid == approx([0.1] * 3, abs=1e-14)


@pytest.mark.parametrize("banks", [3, 400])
def test_the_smallest_hole_drains_a_closed_ring(banks):
    assets = np.r_[-2e-9, 1e-9, np.zeros(banks - 2)]
    cleared = Clearing(ring([1] * banks)).clear(assets, np.zeros(banks))
    assert cleared.paid == approx([0] + [1e-9] * (banks - 1), abs=1e-14)


def test_a_nearly_closed_ring_is_solved_not_iterated():
    # Outsiders get a share 1e-6 / (1 + 1e-6) of what bank 0 pays, and end with all of its assets.
    cleared = Clearing(ring([1, 1])).clear([0.5e-6, 0], [1e-6, 0])
    assert cleared.paid == approx([0.5 + 0.5e-6, 0.5], abs=1e-9)


@pytest.mark.parametrize("outside_debt", [0.02, 4.0])
def test_a_large_cascade_agrees_with_plain_iteration(outside_debt):
    ones = np.ones(1000)
    lent = random_network("random", ones, ones, links_per_bank=6, seed=1)
    debts = outside_debt * ones
    assets = debts * np.random.default_rng(0).uniform(0.7, 1.1, 1000)
    cleared = Clearing(lent).clear(assets, debts)
    assert cleared.contagion.sum() > 20
    assert cleared.paid == approx(iterated(lent, assets, debts), abs=1e-11)


@st.composite
def systems(draw):
    """Amounts in quarters, so that ties, empty books and closed rings are common."""
    banks = draw(st.integers(1, 10))

    def amounts(shape, least):
        elements = st.just(0) | st.integers(least, 20)
        return draw(arrays(int, shape, elements=elements, fill=st.just(0) | elements)) / 4

    recovery = st.sampled_from([1.0, 0.99, 0.5, 0.0])
    options = {
        "outside_recovery": draw(recovery),
        "interbank_recovery": draw(recovery),
        "failing": draw(arrays(bool, banks)),
    }
    lent = amounts((banks, banks), 0) * (1 - np.eye(banks))
    return lent, amounts(banks, -4), amounts(banks, 0), options


@quick
@given(systems())
def test_clearing_agrees_with_plain_iteration(system):
    lent, assets, debts, options = system
    cleared = Clearing(csr_array(lent)).clear(assets, debts, **options)
    assert cleared.paid == approx(iterated(lent, assets, debts, **options), abs=1e-10)
    sound = ~options["failing"] & (assets + lent.sum(axis=1) >= debts + lent.sum(axis=0))
    assert (cleared.contagion == cleared.defaulted & sound).all()


@quick
@given(systems())
def test_value_is_conserved_and_nobody_pays_more_than_is_owed(system):
    lent, assets, debts, options = system
    cleared = Clearing(csr_array(lent)).clear(assets, debts, **options)
    owed, value = debts + lent.sum(axis=0), assets + cleared.received
    assert ((cleared.paid >= 0) & (cleared.paid <= owed) & (cleared.costs >= 0)).all()
    # Owners keep something only once creditors are paid; a hole stays where it was.
    kept = np.maximum(value - cleared.costs - owed, 0) + np.minimum(value, 0)
    to_outsiders = debts - cleared.outside_shortfall
    assert (kept + to_outsiders + cleared.costs).sum() == approx(assets.sum(), abs=1e-11)
    assert cleared.losses.sum() == approx(cleared.caused.sum(), abs=1e-11)
    assert cleared.paid + cleared.caused + cleared.outside_shortfall == approx(owed, abs=1e-11)


@quick
@given(systems(), st.integers(0, 9), st.floats(0, 5))
def test_nobody_pays_more_after_a_loss(system, bank, loss):
    lent, assets, debts, options = system
    clearing, hit = Clearing(csr_array(lent)), np.arange(assets.size) == bank % assets.size
    before = clearing.clear(assets, debts, **options)
    after = clearing.clear(assets - loss * hit, debts, **options)
    assert (after.paid <= before.paid + 1e-10).all()
    assert (after.defaulted >= before.defaulted).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"outside_assets": [1, np.nan]}, "outside_assets of bank 1 is nan"),
        ({"outside_debts": [-1, 0]}, "outside_debts of bank 0 is -1"),
        ({"outside_debts": [1]}, "each of 2 banks"),
        ({"interbank_recovery": 1.5}, "interbank_recovery is 1.5"),
        ({"failing": [0, 1]}, "True or False"),
    ],
)
def test_bad_books_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        Clearing(ring([1, 1])).clear(**{"outside_assets": [1, 1], "outside_debts": [0, 0]} | change)


@pytest.mark.parametrize(
    ("lent", "message"),
    [
        ([[1, 0], [0, 0]], "itself"),
        ([[0, 0], [-1, 0]], "1 lends -1.0 to bank 0"),
        ([[0, 1]], "shape"),
    ],
)
def test_bad_exposures_are_refused(lent, message):
    with pytest.raises(InputError, match=message):
        Clearing(csr_array(lent))
