"""Steep bowing, under which hundreds of edges move at once, solved eight edges at a time."""
