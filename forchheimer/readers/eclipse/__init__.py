"""Eclipse keyword files and the grids of whole decks, as OPM Flow reads them.

OPM's own parser is what the tests compare with. It cannot be the reader: it refuses arrays that
users name themselves, bare values and edits of DX, and it returns no widths and no PERMXY.
"""

from forchheimer.readers.eclipse.grid import read_eclipse

__all__ = ["read_eclipse"]
