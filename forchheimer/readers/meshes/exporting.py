"""What the exporters share. Each saves one `Export`, which elements.py makes a mesh of.

They run as processes of their own: Gmsh bundles another PETSc, and a damaged file can crash any
library, or make it allocate without limit.
"""

from __future__ import annotations

import pickle
import resource
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from forchheimer.errors import InputError
from forchheimer.readers.libraries import unusable

#: By dimension and number of corners: the most simplices that a cell is split into.
SIMPLICES = {0: {1: 1}, 1: {2: 1}, 2: {3: 1, 4: 2}, 3: {4: 1, 5: 2, 6: 3, 8: 6}}
NO_CELLS = "it has no triangles or tetrahedra"


@dataclass
class Export:
    """A mesh file's nodes, elements and groups, in the file's own numbering."""

    dimension: int
    #: The nodes' numbers in the file, and their three coordinates.
    tags: Any
    points: Any
    #: By role and number of corners: a row for each element, of its entity and then its corners.
    elements: dict[str, dict[int, Any]] = field(default_factory=dict)
    #: For each: its role, its number, its name and its entities.
    groups: list[tuple[str, int, str, list[int]]] = field(default_factory=list)
    #: In a mesh of higher order: pairs of corners, and the middles of the curves that join them.
    edges: list[Any] = field(default_factory=lambda: [np.empty((0, 2), dtype=np.int64)])
    middles: list[Any] = field(default_factory=lambda: [np.empty((0, 3))])
    #: For each node: 1 or 2 if the file puts it inside a curve or a surface of its geometry.
    node_dimensions: Any = 0
    warnings: list[str] = field(default_factory=list)

    @property
    def roles(self) -> dict[str, int]:
        """The dimension of the elements in each role."""
        return {"cells": self.dimension, "facets": self.dimension - 1, "marks": 0}

    def save(self, target: str, max_cells: int) -> None:
        splits = SIMPLICES[self.dimension]
        count = sum(len(rows) * splits[n] for n, rows in self.elements["cells"].items())
        if count > max_cells:
            sys.exit(f"it has {count:,} cells, and the limit is {max_cells:,}")
        Path(target).write_bytes(pickle.dumps(self))


def run(read: Callable[[str], Export], failure: str) -> None:
    """The arguments are MESH TARGET MAX_CELLS. `failure` has a place for the library's reason."""
    source, target, max_cells = sys.argv[1:]
    # A damaged header can claim any number of nodes, and the library would allocate them.
    limit_growth(4 * 2**30 + 50 * Path(source).stat().st_size)
    try:
        read(source).save(target, int(max_cells))
    except InputError as error:
        sys.exit(str(error))
    except ImportError as error:  # meshio imports the package of a format when it needs it
        sys.exit(str(unusable((error.name or "meshio").partition(".")[0], error)))
    except Exception as error:  # no library raises anything more specific
        reason = " ".join(str(error).replace(source, "it").split())[:200]
        sys.exit(failure.format(reason or type(error).__name__))


def limit_growth(allowance: int) -> None:
    """Let the address space grow by this many bytes, where the system can tell its size.

    What is already mapped does not count: libraries reserve some for each CPU as they load.
    """
    if (sizes := Path("/proc/self/statm")).exists():
        most = int(sizes.read_text().split()[0]) * resource.getpagesize() + allowance
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY or most < soft:
            resource.setrlimit(resource.RLIMIT_AS, (most, hard))
