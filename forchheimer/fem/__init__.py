"""Finite element helpers that know nothing of porous media."""

from forchheimer.fem.requirements import require_supported_firedrake

require_supported_firedrake()
