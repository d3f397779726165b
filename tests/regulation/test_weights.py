import csv

import numpy as np
import pytest
from pytest import approx

from regulation import (
    Conditions,
    InputError,
    basel1_weight,
    irb_weight,
    parse_rule,
    standardised_weight,
)
from tests.real_data import REAL_DATA

TABLES = REAL_DATA / "basel"
CLASSES = {"qrre": "revolving", "otherretail": "other-retail"}


def charge(text, probability, **more):
    seen = Conditions(default_probability=probability, loss_given_default=0.45, **more)
    return parse_rule(text).requirement(seen)


@pytest.mark.skipif(not TABLES.exists(), reason="the Basel Committee's tables are not shipped")
def test_all_296_illustrative_weights_are_met():
    misses = []
    for name in ("irb_basel2_annex5.csv", "irb_basel3_cre99.csv"):
        for row in csv.DictReader((TABLES / name).read_text().splitlines()):
            probability = float(row.pop("pd_pct")) / 100
            for column, printed in row.items():
                kind, loss = column.split("_lgd")
                weight = irb_weight(probability, int(loss) / 100, CLASSES.get(kind, kind))
                misses.append(abs(100 * weight - float(printed)))
    assert len(misses) == 296
    assert max(misses) < 0.01


@pytest.mark.parametrize(
    ("kind", "percent"),
    [
        ("corporate", 92.32),
        ("sme", 72.40),
        ("mortgage", 56.40),
        ("other-retail", 45.77),
        ("revolving", 17.22),
    ],
)
def test_the_function_and_the_rule_give_annex_5s_weights_at_one_percent(kind, percent):
    assert 100 * irb_weight(0.01, 0.45, kind) == approx(percent, abs=0.01)
    assert 1250 * charge(f"irb:asset_class={kind}", 0.01) == approx(percent, abs=0.01)


def test_basel2_floors_the_pd_and_scales_the_weight():
    expected = approx([1.06 * 0.1444, 1.06 * 0.9232], abs=1e-4)  # Annex 5, at 0.03% and 1%
    probabilities = np.array([0.0, 0.01])
    assert irb_weight(probabilities, 0.45, pd_floor=0.0003, scaling=1.06) == expected
    assert 12.5 * charge("irb:pd_floor=0.0003,scaling=1.06", probabilities) == expected


def test_an_smes_discount_ends_at_sales_of_5_and_50_million():
    weights = irb_weight(0.01, 0.45, "sme", sales=np.array([1.0, 5.0, 50.0, 500.0]))
    assert weights == approx([0.7240, 0.7240, 0.9232, 0.9232], abs=1e-4)


def test_maturity_counts_from_one_to_five_years_and_not_for_retail():
    maturities = np.array([0.1, 1.0, 5.0, 30.0])
    short, one, five, long = irb_weight(0.01, 0.45, maturity=maturities)
    assert short == one < five == long
    assert irb_weight(0.01, 0.45, "mortgage", maturity=maturities) == approx(0.5640, abs=1e-4)


@pytest.mark.parametrize(("weight", "rated"), [(0, 0.03), (0.5, 0.02), (1, 0.01)])
def test_ratings_blend_the_current_and_the_long_run_pd(weight, rated):
    blended = charge(f"irb:through_the_cycle={weight}", 0.03, long_run_default_probability=0.01)
    assert blended == approx(charge("irb", rated))


def test_a_mixed_book_is_charged_grade_by_grade():
    grades = Conditions(
        exposure=np.array([[1.0, 0.0], [0.5, 0.5]]),
        default_probability=np.array([0.001, 0.01]),
        loss_given_default=0.45,
    )
    weights = 12.5 * parse_rule("irb").requirement(Conditions(segments=grades))
    assert weights == approx([0.2965, (0.2965 + 0.9232) / 2], abs=1e-4)


def test_the_tables_take_names_and_arrays():
    kinds = [["corporate", "oecd-bank"], ["mortgage", "oecd-government"]]
    assert basel1_weight(kinds).tolist() == [[1, 0.2], [0.5, 0]]
    ratings = ["AAA", "AA-", "A+", "BBB-", "BB-", "B+", "unrated", "unrated-sme"]
    assert standardised_weight(ratings).tolist() == [0.2, 0.2, 0.5, 0.75, 1, 1.5, 1, 0.85]
    assert charge("standardised:rating=BBB", 0.01) == approx(0.06)
    assert charge("standardised:rating=BBB", 0.01, standardised_weight=0.5) == approx(0.04)
    assert charge("buckets:borrower=mortgage", 0.01) == approx(0.04)
    assert charge("buckets", 0.01, basel1_weight=0.2) == approx(0.016)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: irb_weight(np.array([0.01, 2.0]), 0.45), "default_probability = 2"),
        (lambda: irb_weight(0.01, np.nan), "loss_given_default = nan"),
        (lambda: irb_weight(0.01, 0.45, "mortage"), "Did you mean 'mortgage'"),
        (lambda: standardised_weight(["A", "Baa2"]), "Unknown rating 'Baa2'"),
        (lambda: charge("irb:through_the_cycle=1", 0.01), "long_run_default_probability"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
