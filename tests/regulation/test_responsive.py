import pytest
from pytest import approx

from regulation import Conditions, parse_rule

NORMAL = {"normal_credit": 200.0, "normal_output": 25.0}


@pytest.mark.parametrize(
    ("text", "seen", "ratio"),
    [
        ("cyclical:elasticity=-2", {"productivity": 0.5}, 0.32),
        ("leverage-weighted", {"borrower_leverage": 2.0}, 0.0648),
        ("credit-to-gdp", {"credit": 180.0, "output": 20.0, **NORMAL}, 0.35),
        ("credit-growth", {"credit": 180.0, **NORMAL}, 0.113),
        ("spread-linked:spread=0.01", {"equity_spread": 0.08}, 0.04),
    ],
)
def test_a_responsive_rule_follows_its_indicator(text, seen, ratio):
    assert parse_rule(text).requirement(Conditions(**seen)) == approx(ratio)
