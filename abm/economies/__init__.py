"""One Mesa model for each economy. A package here that has a `DEFINITION` is an economy."""
