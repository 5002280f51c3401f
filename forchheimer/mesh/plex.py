"""PETSc's DMPlex from a list of simplices. Each rank makes only its own part, and its halo.

PETSc's own path finds edges and facets by hashing, on one rank, and then migrates them twice.
Here they are found by sorting. As every entity lists its corners in rising order, ranks agree on
it without a word, and all cells have the same orientations.
"""

from __future__ import annotations

import ctypes
from itertools import combinations
from typing import Any

import numpy as np
from firedrake import PETSc
from numpy.typing import NDArray

#: Of coordinates or of indices, which have PETSc's integer type.
Table = NDArray[Any]
#: For each set of a cell's corners: the entity that they span, in each cell.
Closures = dict[tuple[int, ...], Table]

# By dimension: the corners of the parts of a simplex in PETSc's order, and their orientations.
_CONES: dict[int, dict[tuple[int, ...], int]] = {
    1: {(0,): 0, (1,): 0},
    2: {(0, 1): 0, (1, 2): 0, (0, 2): -1},
    3: {(0, 1, 2): 0, (0, 1, 3): -2, (0, 2, 3): 0, (1, 2, 3): -3},
}
_SHAPES = [
    getattr(PETSc.DM.PolytopeType, x) for x in ("POINT", "SEGMENT", "TRIANGLE", "TETRAHEDRON")
]


#: PETSc's own functions, as petsc4py has loaded them.
LIBRARY = ctypes.PyDLL(PETSc.__file__)


def create_from_dag(plex: PETSc.DMPlex, *arrays: Table) -> None:
    """petsc4py does not wrap this function, and sets cones only one at a time."""
    depth = np.ctypeslib.as_ctypes_type(PETSc.IntType)(plex.getDimension())
    pointers = map(ctypes.c_void_p, (array.ctypes.data for array in arrays))
    if code := LIBRARY.DMPlexCreateFromDAG(ctypes.c_void_p(plex.handle), depth, *pointers):
        raise PETSc.Error(code)


class Part:
    """One rank's part of a mesh, whose cells all have their corners in rising order.

    The ranks own equal runs of the `cells`, so neighbours should be near each other in the list.
    """

    def __init__(self, points: Table, cells: Table, comm: Any) -> None:
        self.comm, self._dimension = comm, points.shape[1]
        ends = len(cells) * np.arange(comm.size + 1) // comm.size
        is_own = np.zeros(len(points), dtype=bool)
        is_own[cells[ends[comm.rank] : ends[comm.rank + 1]]] = True
        #: The places in `cells` of this rank's, and of those that share a corner with them.
        self.cells = np.flatnonzero(is_own[cells].any(axis=1))
        self._vertices, self._within = _entities(cells[self.cells], len(points))
        self._counts = [len(self._vertices), *(0,) * (self._dimension - 1), len(self.cells)]
        for corners, numbers in self._within.items():
            depth = len(corners) - 1
            self._counts[depth] = max(self._counts[depth], int(numbers.max(initial=-1)) + 1)
        # PETSc's custom: cells, vertices, facets, edges.
        depths = [self._dimension, 0, *range(self._dimension - 1, 0, -1)]
        starts = np.cumsum([0, *(self._counts[depth] for depth in depths)]).tolist()
        self._starts = dict(zip(depths, starts, strict=False))
        self.plex = self._created(points[self._vertices])
        #: The points that other ranks own.
        self.ghosts: Table = np.empty(0, dtype=int)
        if comm.size > 1:
            self._join(ends.searchsorted(self.cells, "right") - 1, _seam(cells, ends, len(points)))

    def facets(self, cells: Table, opposite: Table) -> Table:
        """The points of the facets opposite these corners of these of this rank's cells."""
        corners = list(combinations(range(self._dimension + 1), self._dimension))[::-1]
        numbers = np.choose(opposite, [self._within[facet][cells] for facet in corners])
        return np.asarray(self._starts[self._dimension - 1] + numbers)

    def closures(self) -> Closures:
        """As PETSc's points, in the order of Firedrake's reference cell."""
        return {
            corners: self._starts[depth] + self._within[corners]
            for depth in range(self._dimension + 1)
            for corners in self._of_depth(depth)[:: -1 if depth else 1]
        }

    def label(self, name: str, strata: dict[int, Table]) -> None:
        self.plex.createLabel(name)
        for value, points in strata.items():
            if len(points):
                stratum = PETSc.IS().createGeneral(points.astype(PETSc.IntType), PETSc.COMM_SELF)
                self.plex.getLabel(name).setStratumIS(value, stratum)

    def _of_depth(self, depth: int) -> list[tuple[int, ...]]:
        return list(combinations(range(self._dimension + 1), depth + 1))

    def _created(self, coordinates: Table) -> PETSc.DMPlex:
        cone_sizes, cones, turns = [], [], []
        for depth in self._starts:
            count, parts = self._counts[depth], _CONES.get(depth, {})
            cone = np.empty((len(parts), count), dtype=PETSc.IntType)
            for corners in self._of_depth(depth):
                for row, part in zip(cone, parts, strict=True):
                    row[self._within[corners]] = self._within[tuple(corners[k] for k in part)]
            cone_sizes.append(np.full(count, len(parts), dtype=PETSc.IntType))
            cones.append((cone.T + self._starts.get(depth - 1, 0)).ravel())
            turns.append(np.tile(np.array(list(parts.values()), dtype=PETSc.IntType), count))
        plex = PETSc.DMPlex().create(self.comm)
        plex.setDimension(self._dimension)
        plex.setCoordinateDim(self._dimension)
        counts = np.array(self._counts, dtype=PETSc.IntType)
        arrays = counts, *map(np.concatenate, (cone_sizes, cones, turns))
        create_from_dag(plex, *arrays, np.ascontiguousarray(coordinates, PETSc.ScalarType))
        plex.createLabel("celltype")  # or PETSc would work it out point by point
        for depth, start in self._starts.items():
            if count := self._counts[depth]:
                run = PETSc.IS().createStride(count, start, 1, PETSc.COMM_SELF)
                plex.getLabel("celltype").setStratumIS(_SHAPES[depth], run)
        return plex

    def _join(self, ranks: Table, is_near_seam: Table) -> None:
        """Each entity belongs to the lowest rank that has a cell around it. That tells the rest."""
        is_near = is_near_seam[self._vertices]
        near = np.flatnonzero(np.all([is_near[self._within[x]] for x in self._of_depth(0)], axis=0))
        here, there = [], []
        for depth, start in self._starts.items():
            every = self._of_depth(depth)
            numbers = np.concatenate([self._within[corners][near] for corners in every])
            owners = np.full(self._counts[depth], self.comm.size)
            for corners in every:
                np.minimum.at(owners, self._within[corners], ranks)
            numbers, first = np.unique(numbers, return_index=True)
            rows = [np.column_stack([self._within[(k,)][near] for k in x]) for x in every]
            names = self._vertices[np.concatenate(rows)[first]]
            is_own = owners[numbers] == self.comm.rank
            offer = np.column_stack([names, owners[numbers], start + numbers])[is_own]
            offers = np.concatenate(self.comm.allgather(offer))
            here.append(start + numbers[~is_own])
            there.append(offers[_places(names[~is_own], offers[:, :-2]), -2:])
        self.ghosts, roots = (np.concatenate(x).astype(PETSc.IntType) for x in (here, there))
        forest = PETSc.SF().create(self.comm)
        forest.setGraph(sum(self._counts), self.ghosts, roots)
        self.plex.setPointSF(forest)
        self.plex.getCoordinateDM().setPointSF(forest)


def _entities(cells: Table, count: int) -> tuple[Table, Closures]:
    """The vertices in use, and the entities, which are numbered from 0 at each depth."""
    is_used = np.zeros(count, dtype=bool)
    is_used[cells] = True
    every = tuple(range(cells.shape[1]))
    renumbered = (is_used.cumsum(dtype=PETSc.IntType) - 1)[cells.T]
    within: Closures = {(corner,): renumbered[corner] for corner in every}
    for corner_count in range(2, len(every)):
        sets = list(combinations(every, corner_count))
        keys = np.array([within[x[:-1]] * np.int64(count) + renumbered[x[-1]] for x in sets])
        numbers = np.unique(keys.T.ravel(), return_inverse=True)[1].astype(PETSc.IntType)
        within |= zip(sets, numbers.reshape(-1, len(sets)).T.copy(), strict=True)
    return np.flatnonzero(is_used), within | {every: np.arange(len(cells), dtype=PETSc.IntType)}


def _seam(cells: Table, ends: Table, count: int) -> Table:
    """For each vertex, whether it is in a cell that touches another rank's."""
    sharing = np.zeros(count, dtype=np.int32)
    for run in np.split(cells, ends[1:-1]):
        sharing[run] += 1  # once for each vertex, however often it is listed
    is_near = np.zeros(count, dtype=bool)
    is_near[cells[(sharing > 1)[cells].any(axis=1)]] = True
    return is_near


def _places(wanted: Table, rows: Table) -> Table:
    numbers = np.unique(np.vstack([rows, wanted]), axis=0, return_inverse=True)[1]
    places = np.empty(len(rows), dtype=int)
    places[numbers[: len(rows)]] = np.arange(len(rows))
    return places[numbers[len(rows) :]]
