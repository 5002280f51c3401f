"""Darcy-Forchheimer flow on Firedrake, with guaranteed error bounds.

The public names are listed in __init__.pyi. They are imported on first use, because Firedrake
takes seconds to load and the command line should answer at once.
"""

import lazy_loader

from forchheimer.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
