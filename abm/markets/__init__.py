"""Where agents' plans are made to fit together."""
