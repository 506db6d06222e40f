"""Material points on the cells of a mesh."""
