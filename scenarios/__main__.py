"""`python -m scenarios` is the `bankcycle` command."""

from scenarios.cli import main

main()
