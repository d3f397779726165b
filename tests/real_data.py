"""Published data that is kept beside the repository. Tests that need it skip when it is absent."""

from pathlib import Path

REAL_DATA = Path(__file__).parents[2] / "shared" / "data"
