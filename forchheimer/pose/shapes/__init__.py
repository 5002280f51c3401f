"""From the shapes that a case draws to a mesh in which each is a named group."""
