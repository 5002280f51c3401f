"""Links as conductors. The flow q is an unknown at each point of a quadrature rule.

Links of one kind are one conductor, with arrays of data, so that the work of a step does not grow
with their number.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from ufl.core.expr import Expr

from forchheimer.arrays import EVERY, Array, Mask
from forchheimer.arrays.bernstein import basis, from_lattice, lattice
from forchheimer.errors import InputError
from forchheimer.fem.cells import holds_everywhere, total
from forchheimer.fem.coupling import Coupling, withdrawn
from forchheimer.fem.nodes import with_halo
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.twins import Twins
from forchheimer.physics.drag import SampledLaw
from forchheimer.physics.links import Link
from forchheimer.physics.problem import Problem
from forchheimer.physics.weak_form import link_degree
from forchheimer.quadrature.fragments import Fragments
from forchheimer.quadrature.polynomials import Points, Polynomial, lattice_nodes
from forchheimer.quadrature.sampler import Sampler
from forchheimer.schemes.conductor import Conductor, Mobility
from forchheimer.schemes.data import thickness_on

# A link with a = 0 has no resistance where it is at rest. In a matrix it gets at least this share
# of that of the cell beside it. That changes how fast a solution is found, and not the solution.
_LEAST_RESISTANCE = 1e-8


class Links(Conductor):
    """Some links on facets, or some in cells. The `samplers` have each one's a, b and f."""

    def __init__(
        self, problem: Problem, space: Any, samplers: Mapping[str, Sampler], fixed_rule: bool
    ) -> None:
        self._space, self._degree, self.names = space, problem.degree, list(samplers)
        self._terminal_count = len(problem.total_rates)
        self.sampler = sampler = _joined(list(samplers.values()))
        self.entities = entities = sampler.entities
        self.is_in_cells = entities.sides is None
        #: For each element, the place of its link among the `names`.
        self.owners = np.repeat(range(len(samplers)), [len(x.entities) for x in samplers.values()])
        self.has_outside = problem.links[self.names[0]].has_outside
        self.coupling = self._couple(problem, lattice_nodes(space, entities))
        thickness, twins = thickness_on(problem, entities), self.coupling.twins
        # Each side of a screen carries half of its flow, so that neither side is singled out.
        self.thickness = Polynomial(thickness.degree, thickness.coefficients / (2 if twins else 1))

        if fixed_rule:
            sampler = sampler.on_fragments(Fragments.whole(entities, np.arange(len(entities))))
        elements, barycentric, weights, values = _points(sampler, link_degree(problem))
        #: The element that each point lies in, and its place there, as [corner, point].
        self.elements, self.barycentric = elements, barycentric
        self.weights = weights * self.at_points(self.thickness)
        self.law, self.force = SampledLaw(values[:1], values[1:2]), _squeezed(values[2:])
        self._to_bernstein = from_lattice(entities.corner_count, self._degree)
        #: [node, point]: the pressure's basis functions.
        self._functions = self._to_bernstein.T @ basis(barycentric, self._degree)
        #: What the last `linearise` has added to A'(q).
        self._added_resistance: Array | float = 0.0
        self._check(problem)

    @staticmethod
    def force_of(link: Link, problem: Problem) -> Expr:
        """f, as a vector."""
        return ufl.as_vector([-link.given_pressure])

    def drag(self, flow: Array) -> Array:
        return np.reshape(self.law.drag(_vector(flow)), flow.shape)

    def inertial_drag(self, flow: Array) -> Array:
        return np.reshape(self.law.inertial_drag(_vector(flow)), flow.shape)

    def as_pressure(self, drop: Array) -> Array:
        """The difference of pressures that a drop makes over each point's element."""
        return drop

    def drag_after(self, flow: Array, change: Array) -> Array:
        """What the matrix adds to the resistance must count here too, or the step is overdone."""
        return self.drag(flow + change) + self._added_resistance * change

    def flow_under(self, drop: Array) -> Array:
        """The q that has this drag."""
        with np.errstate(all="ignore"):  # with a = 0, no drop gives 0 / 0
            return np.nan_to_num(self.law.inverse(_vector(drop), _vector(drop))).reshape(drop.shape)

    def conductance(self, flow: Array, mobilities: Array) -> Array:
        """1 / A'(q). `mobilities` has about the size of the rock's in each of the mesh's cells."""
        # Over a width h, a cell resists a flux by h A'(u), and a rate for each volume by h² A'(u).
        widths = self.entities.diameters() ** (2 if self.is_in_cells else 1)
        least = _LEAST_RESISTANCE * (widths / mobilities[self.entities.cells])[self.elements]
        return np.asarray(1 / np.fmax(self._derivative(flow), least))

    def linearise(self, flow: Array, mobilities: Array) -> tuple[Mobility, Array]:
        """M, and ∫ M φ φ as [node, node, element]. Every iteration takes Newton's J in a link."""
        conductance = self.conductance(flow, mobilities)
        self._added_resistance = 1 / conductance - self._derivative(flow)
        matrices = self.integrals(conductance * self._functions * self._functions[:, None])
        return partial(np.multiply, conductance), matrices

    def gradient(self, pressure: Array, terminals: Array) -> Array:
        near = with_halo(self._space, pressure)[self.coupling.nodes]
        return self.at_points(self._gradient_of(near, terminals))

    def gradient_field(self, pressure: fd.Function, terminals: Array) -> Polynomial:
        if pressure.function_space() == self._space:
            return self._gradient_of(
                pressure.dat.data_ro_with_halos[self.coupling.nodes], terminals
            )
        nodes = Points(EVERY, lattice(self.entities.corner_count, self._degree))
        return self._gradient_of(Polynomial.of(pressure, self.entities).at(nodes), terminals)

    def at_points(self, field: Polynomial) -> Array:
        """The `field` may also be a scalar."""
        coefficients = field.on(self.elements)
        level = coefficients[..., :1, :]  # taken apart, so that a large value costs no digits
        rises = basis(self.barycentric, field.degree) * (coefficients - level)
        return _squeezed(np.atleast_2d(level[..., 0, :] + rises.sum(axis=-2)))

    def mass_terms(self, flow: Array) -> tuple[Array | float, Array]:
        entering = self.integrals(-flow * self._functions)
        return withdrawn(self._space, [self.coupling], [entering], self._terminal_count)

    def inner(self, a: Array, b: Array | float) -> float:
        return total(self.entities.mesh, self.weights * a * b)

    def integrals(self, values: Array) -> Array:
        """The integrals over each element, as [..., element], of values at [..., point]."""
        rows = (values * self.weights).reshape(int(np.prod(values.shape[:-1])), -1)
        sums = [np.bincount(self.elements, row, len(self.entities)) for row in rows]
        return np.reshape(sums, (*values.shape[:-1], len(self.entities))).astype(float)

    def outside(self, terminals: Array) -> Array:
        """The pressure outside at each point. A link with two sides has none."""
        far = self.coupling.far(np.empty(len(self.entities)), terminals)
        return np.asarray(far[self.elements] - self.force)

    def by_name(self, on_elements: Array) -> dict[str, float]:
        """Each link's sum of some values on the elements, over all ranks."""
        sums = np.bincount(self.owners, on_elements, len(self.names)).astype(float)
        return dict(zip(self.names, self.entities.mesh.comm.allreduce(sums).tolist(), strict=True))

    def belong_to(self, names: Collection[object]) -> Mask:
        """Whether each element is in one of the links with these names."""
        return np.array([name in names for name in self.names])[self.owners]

    def _derivative(self, flow: Array) -> Array:
        """A'(q), along the flow."""
        return np.asarray(self.law.secant(_vector(flow)) + self.law.steepening(_vector(flow)))[0]

    def _couple(self, problem: Problem, nodes: Any) -> Coupling:
        terminals = np.array([problem.link_terminals.get(name, -1) for name in self.names])
        twins = Twins(self.entities) if problem.links[self.names[0]].is_screen else None
        return Coupling(nodes, terminals[self.owners], twins)

    def _gradient_of(self, near: Array, terminals: Array) -> Polynomial:
        """p_far - p, from the [node, element] values of p."""
        rises = -self.coupling.differences(near, terminals)
        return Polynomial(self._degree, (rises[0] + self._to_bernstein @ (rises - rises[0]))[None])

    def _check(self, problem: Problem) -> None:
        for name, size in self.by_name(self.integrals(np.ones(len(self.weights)))).items():
            if not size > 0:
                region = problem.links[name].region
                lacks = f"cells with the marker {region!r}" if self.is_in_cells else "area"
                raise InputError(f"the link {name!r} has no {lacks}")
        for holds, requirement in self._requirements():
            faults = np.bincount(self.elements, ~holds, len(self.entities)).astype(float)
            for name in (name for name, count in self.by_name(faults).items() if count):
                place = self.entities.place_of_largest(faults * self.belong_to([name]))
                raise InputError(f"the link {name!r} needs {requirement}, as near {place}")

    def _requirements(self) -> list[tuple[Any, str]]:
        """At which points each holds, and what it is."""
        a, b = self.law.resistance[0], self.law.inertia[0]
        return [
            (np.isfinite(a + b + np.atleast_2d(self.force)).all(axis=0), "finite data"),
            ((a >= 0) & (b >= 0), "a resistance and an inertia that are not negative"),
            (a + b > 0, "a resistance or an inertia"),
        ]


def _vector(flow: Array) -> Array:
    """As a law takes it: [axis, 1, point]. The flow through a link has a single component."""
    return np.atleast_2d(flow)[:, None]


def _squeezed(vector: Array) -> Array:
    """[axis, point], without an axis of a single component."""
    return vector[0] if len(vector) == 1 else vector


def _joined(samplers: Sequence[Sampler]) -> Sampler:
    """One sampler on the elements of all. Their fields are affine, so the corners say all."""
    if len(samplers) == 1:
        return samplers[0]
    entities = Entities.joined([x.entities for x in samplers])
    at_corners = [x.at(Points(EVERY, np.eye(entities.corner_count))) for x in samplers]
    fields: list[Any] = []
    for parts in zip(*at_corners, strict=True):
        shape = np.broadcast_shapes(*(x.shape[:-1] for x in parts))
        pairs = zip(parts, samplers, strict=True)
        whole = [np.broadcast_to(part, (*shape, len(x.entities))) for part, x in pairs]
        fields.append(Polynomial(int(shape[-1] > 1), np.concatenate(whole, axis=-1)))
    if holds_everywhere(entities.mesh, fields[1].coefficients == 0):
        fields[1] = ufl.zero()  # the certificate has a cheaper rule for a law that is seen linear
    return Sampler(entities, fields, fields[: fields[0].degree])


def _points(sampler: Sampler, degree: int) -> tuple[Any, Array, Array, Array]:
    """A rule that misses no feature of the data: elements, places, weights and the data there."""
    corners, numbers = sampler.entities.corner_count, np.arange(len(sampler.entities))
    columns = [np.empty((corners + 4 + sampler.formula.shapes[2][0], 0))]
    for batch in sampler.batches(degree):
        places = batch.barycentric.reshape(corners, len(batch.weights), -1)
        resistance, inertia, force = batch.values
        rows = numbers[batch.roots], *places, batch.weights, resistance, inertia, *force
        columns.append(np.reshape(np.broadcast_arrays(*rows), (len(rows), -1)))
    table = np.hstack(columns)
    return table[0].astype(int), table[1 : corners + 1], table[corners + 1], table[corners + 2 :]
