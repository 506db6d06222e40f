"""Neper's tessellations."""
