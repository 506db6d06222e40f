"""From the tables of a case to laws, loads and solvers."""
