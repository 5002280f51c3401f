"""The linear adjoint problem of a quantity: a continuous w, and a z that conserves mass."""

from __future__ import annotations

from dataclasses import dataclass

import firedrake as fd
import numpy as np

from forchheimer.bound.equilibration import Flux
from forchheimer.bound.reconstruction import Reconstruction
from forchheimer.fem.cells import Array, Fill, largest, total
from forchheimer.fem.linear import preset_options
from forchheimer.fem.linear_fields import to_nodes
from forchheimer.fem.nodes import with_halo
from forchheimer.model.law import inverted
from forchheimer.sampling.polynomials import Polynomial, gradient_of
from forchheimer.sampling.sampler import Sampler, the_field
from forchheimer.scheme.pressure_system import PressureSystem

# For iterative solvers. A rough w only widens the interval, and what z lacks is allowed for.
_TOLERANCE = 1e-7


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
    """All of a mesh's adjoint problems have the same two matrices."""

    def __init__(self, found: Reconstruction) -> None:
        self._found, self._discrete = found, found.discrete
        discrete, space = found.discrete, found.discrete.pressure_space
        mobility = inverted(discrete.law.derivative(found.velocity))
        size = space.dim(), discrete.problem.dimension, discrete.mesh.comm.size
        self._system = PressureSystem(discrete, mobility, preset_options("auto", *size))
        self._system.assemble()
        self._pressure = fd.Function(space)
        form = fd.dot(mobility * fd.grad(self._pressure), fd.grad(fd.TestFunction(space)))
        self._outflow = Fill(fd.Function(space), discrete.integral(form))

    def of_flow_rate(self, markers: tuple[int, ...]) -> Adjoint:
        """w is 1 on these pressure boundaries, and 0 on the others."""
        self._pressure.dat.data_wo[:] = self._discrete.pieces.on(markers)
        correction = self._system.solve(-self._outflow().dat.data_ro, _TOLERANCE)
        self._pressure.dat.data[:] += correction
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
        self._pressure.dat.data_wo[:] = self._system.solve(load, _TOLERANCE)
        return self._completed([flux], source)

    def _completed(self, fluxes: list[Sampler], source: Array | float) -> Adjoint:
        discrete, equilibrate = self._discrete, self._found.equilibrate
        cells, values = discrete.data.cells, self._pressure.dat.data_ro
        gradient, shape = gradient_of(self._pressure, cells), self._found.source.shape
        push = np.broadcast_to(to_nodes(gradient.coefficients), (cells.dimension, *shape))
        given = equilibrate.boundary_flows(fluxes, 2)
        return Adjoint(
            gradient,
            equilibrate(push, np.broadcast_to(source, shape), given, _TOLERANCE),
            total(discrete.mesh, discrete.load * values),
            largest(discrete.mesh, np.abs(values)),
        )
