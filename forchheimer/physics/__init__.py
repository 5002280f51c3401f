"""The equations, in UFL: the drag law, the boundary conditions, the problem and its weak form."""
