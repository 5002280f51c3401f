"""Darcy-Forchheimer flow on Firedrake, with guaranteed error bounds.

State a `Problem`, `solve` it, and ask `error_bound` for intervals that hold the exact answers. For
a case file, use `load_case` and `solve_case`. To study the paper's method, start with
`manufactured` and `convergence_table`.

Every flux and rate is outward from the medium, so an inflow is negative. A source is positive where
it adds fluid.
"""

import lazy_loader

from forchheimer.version import __version__ as __version__

# The public names are listed in __init__.pyi. They are imported on first use, because Firedrake
# takes seconds to load and the command line should answer at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
