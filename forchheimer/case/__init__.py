"""A case file in, a problem out. Reading and checking a case does not import Firedrake."""
