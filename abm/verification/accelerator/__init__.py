"""Checks of the accelerator economy."""
