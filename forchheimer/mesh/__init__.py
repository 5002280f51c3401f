"""The one array mesh type, the geometry of simplices, and conversion to and from Firedrake."""

from forchheimer.requirements import require_supported_firedrake

require_supported_firedrake()
