"""What people run: the studies, example scenario files and the command line."""

from scenarios.studies import study

__all__ = ["study"]
