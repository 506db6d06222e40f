"""How the grains slip, and share the load."""
