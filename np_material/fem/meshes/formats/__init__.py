"""A reader for each mesh format."""
