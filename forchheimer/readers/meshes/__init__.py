"""Mesh files: Gmsh's and VTK's through their own libraries, and all others through meshio."""
