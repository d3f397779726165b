"""Verification of the deposit-insurance economy."""
