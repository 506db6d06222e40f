"""The result folder: its files, its record, and loading it."""
