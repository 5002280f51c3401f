"""A case in, a result out: meshing, posing and solving."""
