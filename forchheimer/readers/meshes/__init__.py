"""Mesh files: Gmsh's through its own library, and all others through meshio."""
