"""The error for an economy that cannot be run as asked."""

from regulation.errors import InputError


class NoEquilibriumError(InputError):
    """No prices make the agents' plans fit together. The message names the failed condition."""
