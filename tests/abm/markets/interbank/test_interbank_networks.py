import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog
from scipy.sparse import csr_array

from abm.markets.interbank import (
    balanced,
    fit_weights,
    maximum_entropy,
    minimum_density,
    random_network,
)
from regulation.errors import InputError
from tests.real_data import REAL_DATA

EXAMPLE = REAL_DATA / "network/reconstruction_anand2015.json"
KINDS = ["core-periphery", "scale-free", "random", "complete"]
SIZES = np.sort(np.random.default_rng(0).lognormal(0, 1.5, 600))[::-1]
quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)
amount = st.integers(0, 5).map(float) | st.floats(1e-3, 1e3)
totals = st.lists(st.tuples(amount, amount), min_size=1, max_size=7).map(np.transpose)


def margins(lent):
    return np.array([lent.sum(axis=1), lent.sum(axis=0)])


def most_carried(links, wanted):
    """The largest volume on these links, by linear programming."""
    ends, each = np.nonzero(links), np.arange(len(links))[:, None]
    if not links.any():
        return 0.0
    limits = np.vstack([ends[0] == each, ends[1] == each])
    return -linprog(-np.ones(len(ends[0])), limits, wanted.ravel()).fun


def linked(kind, sizes=SIZES, seed=0):
    return random_network(kind, sizes, sizes, links_per_bank=8, seed=seed).toarray() > 0


@pytest.mark.skipif(not EXAMPLE.exists(), reason="needs the shared reconstruction example")
def test_the_example_of_anand_craig_and_von_peter():
    case = json.loads(EXAMPLE.read_text())
    wanted = np.array([case["interbank_assets"], case["interbank_liabilities"]])
    assert maximum_entropy(*wanted).toarray() == approx(np.array(case["max_entropy_2dp"]), abs=5e-3)
    draws = [minimum_density(*wanted, seed) for seed in range(20)]
    assert all(margins(lent) == approx(wanted) for lent in draws)
    assert min(lent.nnz for lent in draws) <= np.count_nonzero(case["min_density_one_solution"])


def test_the_longer_side_is_scaled_and_a_dominant_bank_is_cut():
    assert np.array(balanced([2, 2, 2], [4, 3, 1])) == approx(np.array([[8, 8, 8], [12, 9, 3]]) / 4)
    assert np.array(balanced([90, 1, 2], [80, 3, 4])) == approx(np.array([[7, 1, 2], [3, 3, 4]]))


def test_a_dominant_bank_leaves_the_others_room_to_deal_with_each_other():
    # Its lending is cut to the others' borrowing of 4; then all lending is halved.
    assert balanced([90, 4, 4], [2, 2, 2])[0] == approx([2, 2, 2])


@quick
@given(totals)
def test_reconstructions_meet_the_most_that_can_be_matched(wanted):
    matched = np.array(balanced(*wanted))
    assert (matched <= wanted).all()
    assert matched.sum(axis=1) == approx(most_carried(1 - np.eye(wanted.shape[1]), wanted))
    sparse = minimum_density(*wanted, seed=3)
    assert sparse.nnz <= np.count_nonzero(matched)
    for lent in sparse, maximum_entropy(*wanted):
        assert margins(lent) == approx(matched, abs=1e-12 * matched.sum())
        assert not lent.diagonal().any()
        assert (lent.data > 0).all()


@pytest.mark.parametrize("room", [1.0, 1e-4, 1e-10])
def test_maximum_entropy_is_exact_when_one_bank_nearly_dominates(room):
    wanted = [2 - room, 1, 1]
    hub, rest = 1 - room / 2, room / 2
    expected = np.array([[0, hub, hub], [hub, 0, rest], [hub, rest, 0]])
    assert maximum_entropy(wanted, wanted).toarray() == approx(expected, abs=1e-13)


def test_minimum_density_pairs_small_banks_with_large_ones():
    loans = minimum_density(SIZES, SIZES, seed=0).tocoo()
    assert np.corrcoef(loans.row, loans.col)[0, 1] < -0.2


@quick
@given(totals, st.integers(0, 1000))
def test_fitted_weights_carry_all_that_the_links_allow(wanted, seed):
    banks = wanted.shape[1]
    links = (np.random.default_rng(seed).random((banks, banks)) < 0.5) & ~np.eye(banks, dtype=bool)
    lent = fit_weights(csr_array(links), *wanted)
    assert not lent.toarray()[~links].any()
    assert (margins(lent) <= wanted * (1 + 1e-12)).all()
    assert lent.sum() == approx(most_carried(links, wanted), abs=1e-8 * wanted.sum())


def test_lenders_share_a_small_borrower_in_proportion():
    lent = fit_weights(csr_array([[0, 0, 1], [0, 0, 1], [0, 0, 0]]), [6, 2, 0], [0, 4, 4])
    assert lent.toarray()[:, 2] == approx([3, 1, 0])


def test_the_periphery_deals_only_with_a_dense_core_of_large_banks():
    links, core = linked("core-periphery"), np.sum(SIZES.cumsum() < 0.6 * SIZES.sum()) + 1
    assert core < 0.15 * SIZES.size
    assert not links[core:, core:].any()
    assert links[:core, :core].mean() > 10 * links.mean()
    assert links[core:].any(axis=1).all()


def test_scale_free_degrees_fall_as_a_power_of_rank():
    degrees = linked("scale-free").sum(axis=1)
    slope = np.polyfit(np.log(np.arange(5, 200)), np.log(degrees[4:199]), 1)[0]
    assert slope == approx(-0.75, abs=0.15)
    assert degrees[0] > 20 * np.median(degrees)


def test_random_degrees_are_near_poisson():
    degrees = linked("random", np.ones(600)).sum(axis=1)
    assert degrees.mean() == approx(8, abs=0.05)
    assert 0.7 < degrees.var() / degrees.mean() < 1.2


def test_a_complete_network_has_every_link():
    assert (linked("complete") != np.eye(600)).all()


@pytest.mark.parametrize("kind", KINDS[:3])
def test_the_seed_decides_the_links(kind):
    assert (linked(kind, seed=1) == linked(kind, seed=1)).all()
    assert (linked(kind, seed=1) != linked(kind, seed=2)).any()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("banks", [1, 2, 3, 20])
def test_a_few_equal_banks_place_their_totals(kind, banks):
    lent = random_network(kind, np.ones(banks), np.ones(banks), links_per_bank=10, seed=0)
    assert margins(lent) == approx(np.full((2, banks), float(banks > 1)), abs=1e-12)
    assert random_network(kind, np.zeros(banks), np.ones(banks), links_per_bank=1, seed=0).nnz == 0


@pytest.mark.parametrize(
    ("kind", "banks", "links", "seed", "message"),
    [
        ("scalefree", 5, 2, 0, "Did you mean 'scale-free'"),
        ("random", 5, 0, 0, "links_per_bank is 0"),
        ("random", 5, 2, -1, "seed is -1"),
        ("complete", 10_000, 2, 0, "99,990,000 links, and the limit is 5,000,000"),
        ("random", 10_000, 600, 0, "6,000,000 links"),
    ],
)
def test_bad_requests_are_refused(kind, banks, links, seed, message):
    with pytest.raises(InputError, match=message):
        random_network(kind, np.ones(banks), np.ones(banks), links_per_bank=links, seed=seed)


def test_minimum_density_states_its_limit():
    with pytest.raises(InputError, match="at most 10,000 banks"):
        minimum_density(np.ones(10_001), np.ones(10_001), 0)
