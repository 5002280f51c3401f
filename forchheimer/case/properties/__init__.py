"""The properties of gases and named liquids, and their pseudo-pressures."""
