"""Equilibrium: Newton's method, its linear solvers, and time stepping."""
