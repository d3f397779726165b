"""Studies of the banking-system economy."""
