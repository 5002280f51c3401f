"""The scheme on straight triangles and tetrahedra, with a hybridised Raviart-Thomas flux."""
