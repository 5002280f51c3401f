"""Finite element helpers that know nothing of porous media: kernels and linear solvers."""
