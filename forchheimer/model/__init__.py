"""The equations: the drag law and the problem."""
