"""The adjoint solution of a goal functional: a continuous w, and a z that conserves mass."""

from __future__ import annotations

from dataclasses import dataclass

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.certify.equilibration import EquilibratedFlux
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.fem.cells import largest, total
from forchheimer.fem.linear_fields import to_nodes
from forchheimer.fem.nodes import with_halo
from forchheimer.mesh.geometry import Markers
from forchheimer.quadrature.polynomials import Polynomial, gradient_of
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.solver.discretisation import Mobility
from forchheimer.solver.methods import Newton


@dataclass(frozen=True, eq=False)
class Adjoint:
    #: ∇w and z.
    gradient: Polynomial
    flux: EquilibratedFlux
    #: ℓ(w) = ∫ g w ds - ∫ b w.
    load: float
    #: ∫ (p₀ - p_h) z·n over the pressure boundaries.
    boundary_term: float
    #: At least the quadrature error of those two.
    data_error: float
    #: The largest |w|.
    largest_pressure: float


class AdjointSolver:
    """Solves (15) for w, and equilibrates z. A rough solution only widens the interval."""

    def __init__(
        self, reconstruction: Reconstruction, relative_error: float, *, reuse_matrix: bool
    ) -> None:
        # For iterative solvers. Widths are about the square of the velocity's relative error.
        self._tolerance = float(np.clip(np.nan_to_num(1e-3 * relative_error**2), 1e-9, 1e-5))
        self._reconstruction, discrete = reconstruction, reconstruction.discrete
        self._discrete = discrete if reuse_matrix else discrete.with_own_system()
        self._is_assembled = False

    def of_flow_rate(self, markers: Markers) -> Adjoint:
        """Equation (15), with w = 1 on these pressure boundaries and w = 0 on the others."""
        discrete, lifting = self._discrete, 1.0 * self._discrete.pieces.on(markers)
        mobility = self._assemble()
        load = -discrete.outflow(mobility(discrete.gradient(lifting)))
        return self._equilibrated(lifting + discrete.system.solve(load, self._tolerance), [], 0.0)

    def of_mean_pressure(self, markers: Markers) -> Adjoint:
        """Equation (15), with z·n = 1 / |Γ| on these boundaries."""
        discrete, pieces = self._discrete, self._discrete.pieces
        flux = discrete.data.spread(markers, 1.0)
        load, source = discrete.tested([flux], 3), np.zeros(1)
        if pieces.floating.any():
            # With no given pressure, an even source must supply that flux.
            at_nodes = pieces.floating_means(load, discrete.node_volumes)
            first_nodes = discrete.pressure_space.cell_node_map().values[:, 0]
            on_cells = with_halo(discrete.pressure_space, at_nodes)[first_nodes]
            thickness = Sampler(discrete.data.cells, [discrete.problem.thickness])
            source = on_cells * thickness.moments(the_field, 2, 1)
            load = pieces.balanced(load, discrete.node_volumes)
        if not self._is_assembled:
            self._assemble()
        return self._equilibrated(discrete.system.solve(load, self._tolerance), [flux], source)

    def _assemble(self) -> Mobility:
        """The matrix of (15) is that of a Newton step at u_h."""
        self._is_assembled = True
        return self._discrete.linearise(
            Newton(), self._discrete.values(self._reconstruction.velocity)
        )

    def _equilibrated(self, values: Array, fluxes: list[Sampler], source: Array | float) -> Adjoint:
        """z solves (23), with ∇w as the force. `values` are those of w."""
        discrete, equilibrate = self._discrete, self._reconstruction.equilibrate
        given, mesh = self._reconstruction.given, discrete.mesh
        pressure = fd.Function(discrete.pressure_space)
        pressure.dat.data_wo[:] = values
        gradient = gradient_of(pressure, discrete.data.cells)
        flux = equilibrate(
            force=to_nodes(gradient.coefficients),
            source=np.broadcast_to(source, given.source.moments.shape),
            given_flows=equilibrate.boundary_flows(fluxes, 2),
            tolerance=self._tolerance,
        )
        load, most = total(mesh, given.load * values), largest(mesh, np.abs(values))
        boundary_term, error = given.boundary_term(flux.field)
        # Between its nodes, a quadratic is at most twice as large as at them.
        error += 2 * most * total(mesh, given.mass_errors)
        return Adjoint(gradient, flux, load, boundary_term, error, most)
