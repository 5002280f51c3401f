"""Liquids and gases: their properties, and the pressures between which these hold."""
