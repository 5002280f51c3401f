"""The scheme that Firedrake assembles from the weak form."""
