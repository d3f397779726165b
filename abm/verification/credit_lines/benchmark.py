"""The credit-lines benchmark against the paper, and against a separate solution."""

from collections.abc import Iterator

from abm.verification.checks import Check
from abm.verification.credit_lines.cycles import cycle_checks
from abm.verification.credit_lines.responses import slump_checks, transition_checks
from abm.verification.credit_lines.steady import steady_checks
from agents.credit_lines.parameters import CreditLinesParameters


def benchmark_checks() -> Iterator[Check]:
    """Every check that needs no agents, at the paper's parameters."""
    for checks in (steady_checks, transition_checks, slump_checks, cycle_checks):
        yield from checks(CreditLinesParameters())
