"""Studies of what happens away from the papers' limit."""
