"""The linear solvers inside Newton's method, and the choice between them."""
