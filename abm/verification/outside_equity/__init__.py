"""Verification of the outside-equity economy."""
