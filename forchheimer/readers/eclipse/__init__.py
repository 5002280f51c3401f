"""Eclipse keyword files, as OPM Flow reads them. Whole simulation decks are not read."""

from forchheimer.readers.eclipse.grid import read_eclipse

__all__ = ["read_eclipse"]
