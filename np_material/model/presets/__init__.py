"""Presets: a data file of constants for each metal, and the laws that they make."""
