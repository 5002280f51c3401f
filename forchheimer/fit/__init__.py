"""Laboratory tables and their regression. It needs no mesh and no Firedrake."""
