"""Convergence studies: problems with a known solution, their true errors, and tables of orders."""
