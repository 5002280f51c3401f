"""The terminals of a UFL expression, as numbers and polynomials."""

from __future__ import annotations

from typing import Any

import firedrake as fd
from ufl import classes
from ufl.algorithms import estimate_total_polynomial_degree, extract_coefficients
from ufl.checks import is_cellwise_constant
from ufl.core.expr import Expr

from forchheimer.errors import InputError
from forchheimer.fem.cells import broken_space, cell_means
from forchheimer.mesh.entities import Entities
from forchheimer.quadrature.polynomials import Polynomial

_UNMAPPED = ("Lagrange", "Discontinuous Lagrange", "Crouzeix-Raviart", "HDiv Trace")


class Terminals:
    def __init__(self, entities: Entities) -> None:
        self._entities = entities
        self._fields: dict[Any, Polynomial] = {}
        self._components: dict[Any, Polynomial] = {}
        #: The names of what is no polynomial, and has been approximated by one.
        self.opaque: set[str] = set()

    def __call__(self, node: Expr, component: tuple[int, ...]) -> float | Polynomial:
        if isinstance(node, classes.Zero):
            return 0.0
        if isinstance(node, classes.Identity):
            return float(component[0] == component[1])
        if isinstance(node, classes.ScalarValue):
            return float(node)
        if isinstance(node, fd.Constant) or _family(node) == "Real":
            return float(node.dat.data_ro.reshape(node.ufl_shape)[component])
        if node not in self._fields:
            self._fields[node] = self._field(node)
        field = self._fields[node]
        part = Polynomial(field.degree, field.coefficients[component])
        return self._components.setdefault((node, component), part)

    def _field(self, node: Expr) -> Polynomial:
        entities = self._entities
        if isinstance(node, classes.SpatialCoordinate):
            return Polynomial(1, entities.corners())
        if isinstance(node, classes.FacetNormal | classes.FacetArea):
            if entities.sides is None:
                raise InputError(f"{type(node).__name__} has a meaning only in a boundary's data")
            values = entities.normals() if node.ufl_shape else entities.volumes
            return Polynomial(0, values[..., None, :])
        if not (
            entities.is_multilinear or (_family(node) in _UNMAPPED and self._is_polynomial(node))
        ):
            node = self._interpolated(node)
        return Polynomial.of(node, entities)

    def _interpolated(self, node: Expr) -> fd.Function:
        mesh = self._entities.mesh
        if is_cellwise_constant(node):
            degree = 0
        elif isinstance(node, fd.Function | classes.Grad) and self._is_polynomial(node):
            degree = estimate_total_polynomial_degree(node)
        elif _family(node) == "Quadrature":
            self.opaque.add("a function on quadrature points")
            return cell_means(mesh, node, node.ufl_element().degree())
        else:
            self.opaque.add(type(node).__name__)
            degree = 3
        return fd.Function(broken_space(mesh, node.ufl_shape, degree)).interpolate(node)

    def _is_polynomial(self, node: Expr) -> bool:
        """Whether each function in it is one polynomial on each of this mesh's cells."""
        spaces = [s for function in extract_coefficients(node) for s in function.function_space()]
        elements = [getattr(s.finat_element, "base_element", s.finat_element) for s in spaces]
        return all(
            space.mesh().topology is self._entities.mesh.topology
            and space.ufl_element().family() != "Quadrature"
            and not element.complex.is_macrocell()
            for space, element in zip(spaces, elements, strict=True)
        )


def _family(node: Expr) -> str | None:
    if not isinstance(node, fd.Function):
        return None
    element = node.ufl_element()
    if element.family() == "BrokenElement":
        element = (element.sub_elements or [element])[0]._element
    return str(element.family())
