import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from regulation import ByState, Conditions, Flat, InputError, InternalRatings, parse_rule
from regulation.rule import checked_requirement
from tests.real_data import REAL_DATA

BASEL_WEIGHTS = REAL_DATA / "basel/irb_basel2_annex5.csv"


def loans(probability, loss=0.45):
    return Conditions(default_probability=probability, loss_given_default=loss)


def test_irb_gives_the_charges_in_covas_and_fujitas_appendix():
    charges = InternalRatings().requirement(loans(np.array([0.005, 0.01, 0.02]), 0.40))
    assert charges == approx([0.04950, 0.06565, 0.08167], abs=5e-5)


def test_irb_read_as_repullo_and_suarez_do_gives_their_requirements():
    rule = parse_rule("irb:share=0.5,maturity=1,deduct_expected_loss=false")
    assert rule.requirement(loans(np.array([0.01, 0.0362]))) == approx([0.03156, 0.05501], abs=1e-5)


@pytest.mark.skipif(not BASEL_WEIGHTS.exists(), reason="the Basel Committee's table is not shipped")
def test_irb_gives_the_basel_committees_corporate_risk_weights():
    rows = list(csv.DictReader(BASEL_WEIGHTS.read_text().splitlines()))
    charges = InternalRatings().requirement(
        loans(np.array([float(r["pd_pct"]) for r in rows]) / 100)
    )
    assert 1250 * charges == approx([float(r["corporate_lgd45"]) for r in rows], abs=0.01)


@settings(derandomize=True, max_examples=50)
@given(st.floats(0, 1), st.floats(0, 0.5), st.floats(0, 0.5))
def test_irb_never_falls_as_the_loss_given_default_rises(probability, loss, extra):
    lower, higher = (
        InternalRatings().requirement(loans(probability, each)) for each in (loss, loss + extra)
    )
    assert 0 <= lower <= higher


def test_by_state_follows_the_cycle():
    rule = ByState(expansion=0.03, recession=0.06)
    assert list(rule.requirement(Conditions(recession=np.array([True, False])))) == [0.06, 0.03]


@pytest.mark.parametrize("text", ["none", "flat:ratio=0.1", "by-state:recession=0.2", "irb"])
def test_a_rule_prints_as_text_that_names_it_again(text):
    assert parse_rule(str(parse_rule(text))) == parse_rule(text)


def test_a_subclass_does_not_print_as_its_parent():
    class Mine(Flat):
        pass

    assert str(Mine()) == "Mine:ratio=0.08"


def test_settings_change_a_preset_and_keep_the_rest():
    presets = {"mine": lambda: ByState(expansion=0.01, recession=0.02)}
    assert parse_rule("mine:recession=0.05", presets) == ByState(expansion=0.01, recession=0.05)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("flta", "Did you mean 'flat'"),
        ("flat:ration=0.1", "Did you mean 'ratio'"),
        ("flat:ratio=8", "ratio = 8 is not allowed: it must be at least 0 and at most 1"),
        ("flat:ratio=nan", "ratio = nan is not allowed"),
        ("flat:ratio=high", "ratio = high is not allowed: it must be a valid number"),
        ("flat:0.08", "takes NAME=VALUE"),
        ("flat:ratio=0.1,ratio=0.2", "gives ratio twice"),
    ],
)
def test_a_bad_rule_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_rule(text)


def test_a_rule_says_what_it_cannot_observe():
    with pytest.raises(InputError, match="default_probability"):
        InternalRatings().requirement(Conditions())


def test_a_ratio_that_no_bank_could_hold_is_refused():
    with pytest.raises(InputError, match="outside 0 to 1"):
        checked_requirement(InternalRatings(share=50), loans(0.02))
