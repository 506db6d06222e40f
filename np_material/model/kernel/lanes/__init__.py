"""Arithmetic on eight grains or edges at once."""
