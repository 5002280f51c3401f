"""The linear adjoint problem of a quantity: a continuous w, and a z that conserves mass."""

from __future__ import annotations

from dataclasses import dataclass

import firedrake as fd
import numpy as np

from forchheimer.bound.equilibration import Flux
from forchheimer.bound.reconstruction import Reconstruction
from forchheimer.fem.cells import Array, at_nodes, largest, total
from forchheimer.fem.linear_fields import to_nodes
from forchheimer.fem.matrices import times
from forchheimer.fem.nodes import with_halo
from forchheimer.sampling.polynomials import Polynomial, gradient_of
from forchheimer.sampling.sampler import Sampler, the_field


@dataclass(frozen=True, eq=False)
class Adjoint:
    #: ∇w and z.
    gradient: Polynomial
    flux: Flux
    #: ∫ g w ds - ∫ b w dx.
    load: float
    #: The largest |w|.
    reach: float


class Adjoints:
    """The matrices are those of a Newton step, and of the reconstruction."""

    def __init__(self, found: Reconstruction, error: float) -> None:
        # For iterative solvers. Widths are about the square of the velocity's relative `error`.
        # A rough w only widens the interval, and what z lacks is allowed for.
        self._tolerance = float(np.clip(np.nan_to_num(1e-3 * error**2), 1e-9, 1e-5))
        self._found, self._discrete = found, found.discrete
        self._pressure = fd.Function(found.discrete.pressure_space)
        self._assembly: int | None = None

    def of_flow_rate(self, markers: tuple[int, ...]) -> Adjoint:
        """w is 1 on these pressure boundaries, and 0 on the others."""
        discrete, lifted = self._discrete, 1.0 * self._discrete.pieces.on(markers)
        outflow = discrete.outflow(times(self._linearise(), discrete.gradient_of(lifted)))
        self._pressure.dat.data_wo[:] = lifted + discrete.system.solve(-outflow, self._tolerance)
        return self._completed([], 0.0)

    def of_pressure(self, flux: Sampler) -> Adjoint:
        """For ∫ p `flux` ds. In a floating piece, an even source makes up for the flux."""
        discrete, pieces = self._discrete, self._discrete.pieces
        load, source = discrete.tested([flux], 3), np.zeros(1)
        if pieces.floating.any():
            density = pieces.floating_means(load, discrete.node_volumes)
            load = load - density * discrete.node_volumes
            first = discrete.pressure_space.cell_node_map().values[:, 0]
            volume = Sampler(discrete.data.cells, [discrete.problem.thickness])
            source = with_halo(discrete.pressure_space, density)[first]
            source = source * volume.moments(the_field, 2, 1)
        if self._assembly != discrete.system.assemblies:  # a solver shares it, and may move on
            self._linearise()
        self._pressure.dat.data_wo[:] = discrete.system.solve(load, self._tolerance)
        return self._completed([flux], source)

    def _linearise(self) -> Array:
        law, velocity = self._discrete.sampled_law, at_nodes(self._found.velocity)
        mobility = self._discrete.linearise(lambda at: law.on(at).derivative(velocity[..., at]))
        self._assembly = self._discrete.system.assemblies
        return mobility

    def _completed(self, fluxes: list[Sampler], source: Array | float) -> Adjoint:
        discrete, equilibrate = self._discrete, self._found.equilibrate
        cells, values = discrete.data.cells, self._pressure.dat.data_ro
        gradient, shape = gradient_of(self._pressure, cells), self._found.source.shape
        push = to_nodes(gradient.coefficients)
        given = equilibrate.boundary_flows(fluxes, 2)
        return Adjoint(
            gradient,
            equilibrate(push, np.broadcast_to(source, shape), given, self._tolerance),
            total(discrete.mesh, discrete.load * values),
            largest(discrete.mesh, np.abs(values)),
        )
