"""Measured curves, and fitting a model to them."""
