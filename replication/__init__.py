"""Replicates "A posteriori error estimates for Darcy-Forchheimer's problem".

Its commands, targets and tables are public. Its modules are not.
"""

__all__: list[str] = []
