"""The things that users do with an economy: run, benchmark, compare and verify it."""
