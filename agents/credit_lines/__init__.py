"""The agents of the credit-lines economy (Covas and Fujita 2010)."""
