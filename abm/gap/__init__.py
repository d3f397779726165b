"""The credit-to-GDP gap of a real economy, from a file."""

from abm.gap.result import CreditGap, measure_gap

__all__ = ["CreditGap", "measure_gap"]
