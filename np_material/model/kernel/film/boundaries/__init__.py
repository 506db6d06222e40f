"""How the boundaries move under a given stress."""
