"""Fractures as conductors. Here G p is the gradient of p along the facets.

A flow or a force is a vector in the plane of its facet, and is held as [axis, point].
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import ufl
from ufl.core.expr import Expr

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import inverted, times
from forchheimer.errors import InputError
from forchheimer.fem.coupling import Coupling, withdrawn
from forchheimer.physics.links import Link
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.schemes.conductor import Mobility
from forchheimer.schemes.links import Links


class Fractures(Links):
    @staticmethod
    def force_of(link: Link, problem: Problem) -> Expr:
        if problem.axisymmetric:
            raise InputError(
                "an axisymmetric section can have no fracture: mesh it as a thin layer"
            )
        normal = ufl.FacetNormal(problem.mesh)
        return problem.force - ufl.dot(problem.force, normal) * normal

    def as_pressure(self, drop: Array) -> Array:
        return np.asarray(drop * self.entities.diameters()[self.elements])

    def conductance(self, flow: Array, mobilities: Array) -> Array:
        return 1 / self._derivative(flow)

    def linearise(self, flow: Array, mobilities: Array) -> tuple[Mobility, Array]:
        """M, and ∫ M ∇φ·∇φ as [node, node, element]."""
        inverse = inverted(self.law.derivative(flow[:, None]))
        products = np.einsum("xip,xyp,yjp->ijp", self._slopes, inverse[:, :, 0], self._slopes)
        return lambda force: times(inverse, force[:, None])[:, 0], self.integrals(products)

    def mass_terms(self, flow: Array) -> tuple[Array | float, Array]:
        entering = self.integrals(np.einsum("xip,xp->ip", self._slopes, flow))
        return withdrawn(self._space, [self.coupling], [entering], self._terminal_count)

    @cached_property
    def _slopes(self) -> Array:
        """[axis, node, point]: the gradients of the pressure's basis functions."""
        units = np.eye(len(self.coupling.nodes))[..., None].repeat(len(self.entities), axis=2)
        return np.stack([self.at_points(self._gradient_of(x, None)) for x in units], axis=1)

    def _couple(self, problem: Problem, nodes: Any) -> Coupling:
        return replace(super()._couple(problem, nodes), is_lengthwise=True)

    def _gradient_of(self, near: Array, terminals: Any) -> Polynomial:
        coefficients = self._to_bernstein @ (near - near[0])
        return Polynomial(*self.entities.gradient(coefficients, self._degree))

    def _requirements(self) -> list[tuple[Any, str]]:
        return [*super()._requirements(), (self.law.resistance[0] > 0, "a positive resistance")]
