"""Solves the rows of a table of runs. Only bench.py needs Firedrake."""
