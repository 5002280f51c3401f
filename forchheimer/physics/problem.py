"""What is solved: a mesh, coefficients, sources and boundary conditions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from firedrake import Constant, MeshGeometry, SpatialCoordinate
from pyadjoint import AdjFloat
from ufl import as_tensor, as_ufl
from ufl.core.expr import Expr

from forchheimer.errors import InputError, about, require_type
from forchheimer.fem.cells import largest, smallest
from forchheimer.mesh.coordinates import has_affine_cells
from forchheimer.mesh.entities import Markers
from forchheimer.mesh.markers import Boundary, markers_of, overlapping, require_boundary
from forchheimer.physics.drag import CustomLaw, DragLaw
from forchheimer.physics.links import LINK_FIELDS, Link


class _Default(float):
    """A number that the caller did not give."""


_UNIT_RESISTANCE, _NO_INERTIA = _Default(1), _Default(0)


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Find the velocity u and the pressure p with

        A(u) + ∇p = f,    div u = b,    A(u) = R u + c |u| u.

    Each coefficient is a number, a (nested) sequence or a UFL expression, in any consistent
    units. The paper has R = (μ/ρ) K⁻¹ and c = β/ρ; engineers have R = μ K⁻¹ and c = ρ β_F.
    A boundary that is not listed is sealed. Where a connected piece of the mesh has no given
    pressure, on a boundary or beyond a link, its mean pressure is zero.

    - `mesh`: A Firedrake mesh, in 2D or 3D.
    - `resistance`: The viscous resistance R, a positive scalar or a symmetric positive definite
      matrix.
    - `inertia`: The inertia c, a scalar that is not negative, or a symmetric positive definite
      matrix.
    - `force`: The body force f, a vector. It points the way that it pushes the fluid.
    - `source`: The source b, which is positive where fluid is added.
    - `pressures`: The pressure on parts of the boundary. Each key is a marker, or a tuple of
      markers. Markers may share facets, but no facet may have two conditions.
    - `fluxes`: The outward flux g = u·n on parts of the boundary. An inflow is negative.
    - `quadrature_degree`: The degree of the rule that takes cell means and integrates the sources.
    - `degree`: The degree of the pressure, 1 or 2. The velocity's is one less.
    - `rates`: The total outward rate through parts of the boundary. An inflow is negative. Each
      part has one unknown pressure.
    - `axisymmetric`: Whether the mesh is turned about the y axis. Then x is the radius, and rates
      are those of the whole body.
    - `law`: A function from a UFL velocity to the drag A(u), in place of R and c. Such a law has no
      certificate. If none is given, this becomes the built-in law of R and c.
    - `links`: Leaky boundaries, screens, wells and fractures, by name.
    - `rate_gradient`: The gradient of the pressure along each boundary that has a total rate, as
      numbers. With a uniform body force here, such a boundary has one head, as a well's wall does.
    """

    mesh: MeshGeometry
    resistance: Expr = _UNIT_RESISTANCE
    inertia: Expr = _NO_INERTIA
    force: Expr = None
    source: Expr = 0.0
    pressures: Mapping[Boundary, Expr] = field(default_factory=dict)
    fluxes: Mapping[Boundary, Expr] = field(default_factory=dict)
    quadrature_degree: int = 5
    degree: int = 1
    rates: Mapping[Boundary, Any] = field(default_factory=dict)
    axisymmetric: bool = False
    law: Any = None
    links: Mapping[str, Link] = field(default_factory=dict)
    rate_gradient: Sequence[float] = ()

    def __post_init__(self) -> None:
        require_type("mesh", self.mesh, MeshGeometry, "a Firedrake mesh")
        for name in ("pressures", "fluxes", "rates", "links"):
            require_type(name, getattr(self, name), Mapping, "a dictionary")
        dimension = self.dimension
        if dimension == 1:
            raise InputError("the mesh has interval cells: use a plane or a solid mesh")
        if dimension != self.mesh.topological_dimension:
            raise InputError("the mesh is a surface in space: use a plane or a solid mesh")
        if self.degree not in (1, 2):
            raise InputError(f"the degree must be 1 or 2, not {self.degree!r}")
        if len(self.rate_gradient) not in (0, dimension):
            raise InputError(f"rate_gradient must have {dimension} components")
        if self.axisymmetric:
            _check_section(self.mesh)
        force = [0.0] * dimension if self.force is None else self.force
        fields = {
            **self._drag_fields(),
            "force": as_field("force", force, (dimension,)),
            "source": as_field("source", self.source, ()),
            "pressures": {at: as_field("a pressure", p, ()) for at, p in self.pressures.items()},
            "fluxes": {at: as_field("a flux", g, ()) for at, g in self.fluxes.items()},
            "rates": {at: _as_rate(q) for at, q in self.rates.items()},
            "links": {name: self._as_link(name, link) for name, link in self.links.items()},
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        on_facets = [(x.boundary, x) for x in self.links.values() if x.boundary is not None]
        given = *self.pressures, *self.fluxes, *self.rates
        for at in given:
            require_boundary(self.mesh, at)
        for _, link in on_facets:
            require_boundary(self.mesh, link.markers, () if link.is_screen else link.markers)
        # A fracture is no condition, so it may share its facets with one.
        boundaries = [*given, *(at for at, x in on_facets if x.has_outside or x.is_screen)]
        if clashing := overlapping(self.mesh, boundaries):
            raise InputError(
                f"the boundaries {' and '.join(map(repr, clashing))} share facets, which then have"
                " two conditions: give each facet one"
            )

    def __repr__(self) -> str:
        return f"<Problem in {self.dimension}D at degree {self.degree}>"

    @property
    def dimension(self) -> int:
        return int(self.mesh.geometric_dimension)

    @property
    def pressure_markers(self) -> Markers:
        return tuple(marker for at in self.pressures for marker in markers_of(at))

    @property
    def rate_markers(self) -> list[Markers]:
        return [markers_of(at) for at in self.rates]

    @property
    def thickness(self) -> Expr:
        """What an integral over the mesh is multiplied by."""
        return 2 * np.pi * SpatialCoordinate(self.mesh)[0] if self.axisymmetric else as_ufl(1)

    @cached_property
    def link_terminals(self) -> dict[str, int]:
        """By name, the number of the terminal of each link that has a total rate."""
        rated = (name for name, link in self.links.items() if link.rate is not None)
        return {name: terminal for terminal, name in enumerate(rated, len(self.rates))}

    @property
    def total_rates(self) -> list[Any]:
        """The rate out through each terminal: first those of boundaries, and then those of links.

        A terminal is one unknown pressure, whose equation says that the flows to it have this sum.
        """
        return [*self.rates.values(), *(self.links[name].rate for name in self.link_terminals)]

    def link_with_outside(self, name: str) -> Link:
        if name not in self.links:
            raise InputError(f"the problem has no link {name!r}: it has {list(self.links)}")
        if not self.links[name].has_outside:
            raise InputError(f"the link {name!r} has no outside: ask for a `flow_across`")
        return self.links[name]

    def with_law(self, law: Any, **changes: Any) -> Problem:
        """A copy with another law, and with any other `changes` to its fields."""
        return replace(self, resistance=_UNIT_RESISTANCE, inertia=_NO_INERTIA, law=law, **changes)

    def require_boundary(self, boundary: Boundary) -> None:
        """Raise `InputError` unless these markers lie on the mesh's boundary, or are a link's."""
        linked = (x.markers for x in self.links.values() if x.region is None)
        require_boundary(self.mesh, boundary, tuple(chain(*linked)))

    def _as_link(self, name: str, link: Link) -> Link:
        with about(f"the link {name!r}"):
            if not isinstance(link, Link):
                raise InputError("it must be a `Link`")
            if not has_affine_cells(self.mesh):
                raise InputError("links need a mesh of straight triangles or tetrahedra")
            if self.axisymmetric and link.region is not None:
                raise InputError("in an axisymmetric section, make the well's wall a boundary")
            if not link.has_outside and isinstance(link.offset, float | int) and link.offset:
                raise InputError("a screen has no outside, so it takes no offset")
            given = {key: getattr(link, key) for key in LINK_FIELDS}
            paths = getattr(link.resistance, "ufl_shape", None)
            if paths is None:
                paths = (len(link.resistance),) if isinstance(link.resistance, list | tuple) else ()
            fields = {
                key: as_field(key, x, paths[:1] if key in ("resistance", "inertia") else ())
                for key, x in given.items()
                if x is not None
            }
            rate = None if link.rate is None else _as_rate(link.rate)
            return replace(link, rate=rate, **fields)

    def _drag_fields(self) -> dict[str, Any]:
        has_coefficients = not all(isinstance(x, _Default) for x in (self.resistance, self.inertia))
        if self.law is not None and not isinstance(self.law, DragLaw):
            if has_coefficients:
                raise InputError("`law` replaces `resistance` and `inertia`: leave those out")
            return {"law": _as_law(self.law, self.mesh)}
        # `dataclasses.replace` passes the old law on, beside the coefficients that it changes.
        law = self.law or DragLaw(self.resistance, self.inertia)
        if has_coefficients:
            law = replace(law, resistance=self.resistance, inertia=self.inertia)
        shapes = (), (self.dimension, self.dimension)
        law = law.with_coefficients(as_field(*x, *shapes) for x in law.coefficients.items())
        return {"law": law, "resistance": law.resistance, "inertia": law.inertia}


def _check_section(mesh: MeshGeometry) -> None:
    if mesh.geometric_dimension != 2:
        raise InputError("an axisymmetric problem needs a 2D mesh: give the section of the body")
    radii = mesh.coordinates.dat.data_ro[:, 0]
    if (least := smallest(mesh, radii)) < -1e-12 * largest(mesh, radii):
        raise InputError(f"an axisymmetric section must lie in x >= 0, and reaches {least:.4g}")


def _as_law(law: Any, mesh: MeshGeometry) -> CustomLaw:
    velocity = SpatialCoordinate(mesh)  # any vector will do
    if not (callable(law) and getattr(law(velocity), "ufl_shape", None) == velocity.ufl_shape):
        raise InputError("`law` must be a function that takes a UFL vector u to the vector A(u)")
    return law if isinstance(law, CustomLaw) else CustomLaw(law)


def _as_rate(value: Any) -> Any:
    """A plain number, or else an expression that pyadjoint can differentiate by."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError("a rate must be a number") from None
    return number if _is_plain(value) else _as_expression(value)


def _is_plain(value: Any) -> bool:
    """Whether it holds only numbers that no tape records, and that cannot change."""
    if isinstance(value, list | tuple | np.ndarray):
        return all(map(_is_plain, value.flat if isinstance(value, np.ndarray) else value))
    return not isinstance(value, Expr | AdjFloat)


def _as_expression(value: Any) -> Expr:
    if isinstance(value, Expr):
        return value
    if isinstance(value, AdjFloat) or _is_plain(value):
        # As a Constant, another number compiles no other kernel, and a taped one stays taped.
        return Constant(value)
    return as_tensor([x if _is_plain(x) else _as_expression(x) for x in value])


def as_field(name: str, value: Any, *shapes: tuple[int, ...]) -> Expr:
    try:
        value = _as_expression(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers or UFL expressions") from None
    if value.ufl_shape not in shapes:
        wanted = " or ".join(f"of shape {shape}" if shape else "a scalar" for shape in shapes)
        raise InputError(f"{name} has shape {value.ufl_shape}, and must be {wanted}")
    return value
