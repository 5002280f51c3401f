"""Adaptivity: marking, refining, remeshing, and the loop that joins them."""
