"""Checks of the credit-lines economy against Covas and Fujita (2010)."""
