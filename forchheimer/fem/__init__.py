"""Finite element helpers that know nothing of porous media: kernels and linear solvers."""

from forchheimer.requirements import require_supported_firedrake

require_supported_firedrake()
