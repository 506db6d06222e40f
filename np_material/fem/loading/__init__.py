"""Load steps, their schedule, supports and tractions."""
