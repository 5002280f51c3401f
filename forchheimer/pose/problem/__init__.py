"""States a prepared case as a `Problem` on a Firedrake mesh."""
