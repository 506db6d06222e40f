"""Synthetic polycrystals."""
