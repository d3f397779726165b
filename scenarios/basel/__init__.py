"""Studies of the Basel rulebook across economies."""
