"""The heads and the saturated thickness of an aquifer in plan, on a mesh."""

from __future__ import annotations

import firedrake as fd
import numpy as np
from ufl.core.expr import Expr

from forchheimer.arrays import EVERY, Array
from forchheimer.arrays.bernstein import lattice
from forchheimer.case.properties.aquifer import Girinskii
from forchheimer.fem.cells import assign_by_cell, broken_space, largest
from forchheimer.mesh.coordinates import cells_of
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Points, nodes_of
from forchheimer.quadrature.sampler import Sampler
from forchheimer.solver.solution import Solution

# As a share of the largest thickness. A pass that is dry somewhere must still have a solution.
_THINNEST = 1e-3
# The same within one cell. It acts only at a dry edge, and keeps a quadratic positive.
_IN_A_CELL = 0.4


class Layer:
    """Elevations at the nodes of each cell, as [node, cell]. The base may jump between cells."""

    def __init__(self, state: Girinskii, problem: Problem, base: Expr) -> None:
        self._state, self.mesh, self.cells = state, problem.mesh, cells_of(problem.mesh)
        self._space = broken_space(self.mesh, degree=problem.degree)
        self._base, self.base = base, self._at_nodes(base, inset=1e-9)

    def heads(self, potential: Expr) -> Array:
        return self._state.head(self._at_nodes(potential))

    def heights_at(self, name: str, solution: Solution) -> list[Array]:
        """Above the base, at the middle of each element of a link: the water outside and inside."""
        link, state = solution.problem.links[name], self._state
        outside = link.pressure if link.rate is None else fd.Constant(solution.link_pressure(name))
        elements = link.elements(self.cells)
        middles = Points(EVERY, lattice(elements.corner_count, 0))
        *potentials, base = Sampler(elements, [outside, solution.pressure, self._base]).at(middles)
        return [(state.head(x) - base) * np.ones(len(elements)) for x in potentials]

    def thicknesses(self, heads: Array, others: Array) -> tuple[Array, Array]:
        """d₀ and d, each as its mean between two heads."""
        state, others = self._state, np.where(np.isfinite(others), others, heads)
        reference = state.mean_thickness(heads - state.base, others - state.base)
        own = state.mean_thickness((heads - self.base).clip(0), (others - self.base).clip(0))
        least = _THINNEST * largest(self.mesh, own) + 1e-9
        reference, own = (x.clip(_IN_A_CELL * x.max(axis=0)).clip(least) for x in (reference, own))
        return reference, own

    def at(self, solution: Solution) -> tuple[Array, Array]:
        """d₀ and d of a solution."""
        return self.thicknesses(heads := self.heads(solution.pressure), heads)

    def error_of_base(self) -> Array:
        """In each cell, how far the base is from its interpolant."""
        points = Points(EVERY, self.cells.rule(6)[0])
        exact, interpolant = Sampler(self.cells, [self._base, self.field(self.base)]).at(points)
        return np.asarray(np.abs(exact - interpolant).max(axis=0))

    def field(self, values: Array) -> fd.Function:
        assign_by_cell(function := fd.Function(self._space), values)
        return function

    def _at_nodes(self, field: Expr, inset: float = 0.0) -> Array:
        places = nodes_of(self._space)
        points = Points(EVERY, places + inset * (1 / 3 - places))
        (values,) = Sampler(self.cells, [field]).at(points)
        return np.broadcast_to(values, (places.shape[1], len(self.cells)))
