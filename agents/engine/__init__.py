"""How agents are stored and run: columns, populations, and the compiler for their methods."""
