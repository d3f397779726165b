"""The agents of the relationship economy (Repullo and Suarez 2013)."""
