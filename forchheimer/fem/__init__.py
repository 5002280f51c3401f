"""Finite element helpers that know nothing of porous media."""

from forchheimer.fem.requirements import require_recent_firedrake

require_recent_firedrake()
