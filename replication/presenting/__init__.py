"""What the experiments are shown with. Nothing here loads Firedrake."""
