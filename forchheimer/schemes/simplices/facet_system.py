"""The symmetric positive definite system (25) for the multipliers on the facets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import firedrake as fd
import numpy as np
from firedrake import PETSc

from forchheimer.arrays import Array, chunks
from forchheimer.errors import LinearSolveError
from forchheimer.fem.coupling import coupling_matrix
from forchheimer.fem.linear import LinearSolver
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.fem.pieces import Pieces
from forchheimer.fem.presets import KRYLOV, preset_options
from forchheimer.fem.unknowns import Unknowns
from forchheimer.mesh.coordinates import has_slender_tetrahedra
from forchheimer.mesh.triangulation import other_corners
from forchheimer.physics.problem import Problem
from forchheimer.schemes.balance import Balance
from forchheimer.schemes.simplices.hybrid_link import HybridLink

_LARGEST_FACTORED = {2: 1_500_000, 3: 30_000}
# On slender cells the iteration is slow, and a factor has little fill.
_LARGEST_SLENDER = 250_000
# Where the iteration has failed, a factor is worth a few gigabytes.
_LARGEST_RESCUED = 700_000
# An incomplete factor on the facets, and a continuous P1 space for what that leaves. Unlike a
# point smoother, the factor copes with flat cells. Added, the two are always positive definite.
_TWO_LEVEL = {
    **KRYLOV,
    "ksp_max_it": 400,
    "pc_type": "mg",
    "pc_mg_type": "additive",
    "pc_mg_levels": 2,
    "mg_levels_ksp_type": "preonly",
    "mg_levels_pc_type": "bjacobi",
    "mg_levels_sub_pc_type": "icc",
    "mg_levels_sub_pc_factor_mat_ordering_type": "rcm",
    "mg_levels_sub_pc_factor_zeropivot": 1e-300,
    "mg_coarse_ksp_type": "preonly",
}


class FacetSystem(Balance):
    """`matrices` gives the S of (24) on some cells, as [row, column, cell]."""

    def __init__(
        self,
        problem: Problem,
        space: Any,
        idle: Any,
        matrices: Callable[[slice], Array],
        links: Sequence[HybridLink],
        terminals: int,
    ) -> None:
        self._problem = problem
        self._nodes_per_facet = space.cell_node_map().arity // (problem.dimension + 1)
        couplings = [link.coupling for link in links]
        markers = problem.pressure_markers, problem.rate_markers
        super().__init__(space, Pieces(space, *markers, terminals, couplings, idle), idle)
        self._matrix = self._assemble(matrices)
        if links:
            added = coupling_matrix(self.unknowns, couplings, [x.matrices() for x in links])
            self._matrix.axpy(1, added, PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
        is_slender = space.dim() <= _LARGEST_SLENDER and has_slender_tetrahedra(problem.mesh)
        self.is_direct = is_slender or space.dim() <= _LARGEST_FACTORED[problem.dimension]
        self.solver = self._preset("cholesky") if self.is_direct else self._two_level()

    def _solve(self, load: PETSc.Vec, solution: PETSc.Vec, tolerance: float) -> None:
        try:
            self.solver.solve(load, solution, tolerance)
        except LinearSolveError:
            if self.solver.ksp.pc.getType() != "mg":
                raise
            # P1 misses the slow modes of a chequerboard of high contrast, and of cut slivers.
            fits = self._space.dim() <= _LARGEST_RESCUED
            self.solver = self._preset("cholesky" if fits else "auto")
            self.solver.solve(load, solution, tolerance)

    def _assemble(self, matrices: Callable[[slice], Array]) -> PETSc.Mat:
        unknowns, dimension = self.unknowns, self._problem.dimension
        nodes = self._space.cell_node_map().values
        # A row couples the facets of two cells. PETSc counts this rank's columns and the others'.
        first, end = unknowns.spread.getOwnershipRangeColumn()
        is_foreign = (unknowns.numbers >= 0) & (
            (unknowns.numbers < first) | (unknowns.numbers >= end)
        )
        shared = nodes[is_foreign[nodes].any(axis=1)]
        on_seam = summed_over_ranks(self._space, shared, np.ones(shared.shape)) > 0
        here, elsewhere = (
            unknowns.gathered(rows * self._nodes_per_facet * (2 * dimension + 1)).array_r.clip(
                max=most
            )
            for rows, most in ((1, end - first), (on_seam, unknowns.spread.size[1] - end + first))
        )
        matrix = unknowns.matrix_with(here, elsewhere)
        for at in chunks(len(nodes), 1024):
            numbers = unknowns.numbers[nodes[at]]
            entries = np.ascontiguousarray(matrices(at).reshape(-1, len(numbers)).T)
            matrix.setValuesRCV(numbers, numbers, entries, addv=True)
        matrix.assemble()
        return matrix

    def _preset(self, name: str) -> LinearSolver:
        shape = self._problem.dimension, self._problem.mesh.comm.size, 2
        return LinearSolver(self._matrix, preset_options(name, self._space.dim() // 16, *shape))

    def _two_level(self) -> LinearSolver:
        mesh = self._problem.mesh
        injection = self._injection()
        below = preset_options("auto", injection.size[1], mesh.geometric_dimension, mesh.comm.size)
        product = self._matrix.ptap(injection)
        coarse = product.copy()
        product.destroy()  # with it goes its workspace, which is larger than the matrix
        coarse.setOption(PETSc.Mat.Option.SPD, True)
        options = {f"mg_coarse_{k}": v for k, v in below.items() if not k.startswith("ksp_")}
        solver = LinearSolver(self._matrix, _TWO_LEVEL | options)
        solver.ksp.pc.setMGInterpolation(1, injection)
        solver.ksp.pc.getMGCoarseSolve().setOperators(coarse)
        return solver

    def _injection(self) -> PETSc.Mat:
        """Takes a continuous P1 function to the multipliers that stand for its trace."""
        problem, fine, dimension = self._problem, self.unknowns, self._problem.dimension
        space = fd.FunctionSpace(problem.mesh, "CG", 1)
        terminals = len(fine.terminal_numbers)
        pieces = Pieces(space, problem.pressure_markers, problem.rate_markers, terminals)
        coarse = Unknowns(space, pieces.fixed, pieces.tied_to, terminals)
        vertices = coarse.numbers[space.cell_node_map().values_with_halo]
        # For each of the facets' nodes: the vertices of its facet, with its own first.
        turns = (np.arange(self._nodes_per_facet)[:, None] + np.arange(dimension)) % dimension
        columns = np.full((len(fine.numbers), dimension), -1, dtype=PETSc.IntType)
        corners = other_corners(dimension)[:, turns].reshape(-1, dimension)
        columns[self._space.cell_node_map().values_with_halo] = vertices[:, corners]
        owned = self._space.node_set.size
        # A facet's one multiplier is the mean of its vertices' values. Each of several belongs to
        # the flow at a corner, and so weighs that corner twice.
        shares = 1 + (self._nodes_per_facet > 1) * np.eye(dimension)[0]
        weights = np.tile(shares / shares.sum(), (owned, 1))
        columns[:owned][self._pieces.tied_to >= 0] = -1  # a terminal stands for itself
        first, end = coarse.spread.getOwnershipRangeColumn()
        is_foreign = (columns[:owned] >= 0) & ((columns[:owned] < first) | (columns[:owned] >= end))
        elsewhere = fine.gathered(is_foreign.sum(axis=1)).array_r.clip(max=dimension)
        injection = PETSc.Mat().createAIJ(
            ((fine.count, None), (coarse.count, None)),
            nnz=(dimension, elsewhere.astype(PETSc.IntType) if fine.count else 0),
            comm=problem.mesh.comm,
        )
        injection.setValuesRCV(fine.numbers[:owned, None], columns[:owned], weights)
        for terminal in range(terminals if problem.mesh.comm.rank == 0 else 0):
            injection.setValue(fine.terminal_numbers[terminal], terminal, 1.0)
        injection.assemble()
        return injection
