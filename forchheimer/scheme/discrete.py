"""A problem's data as the P0-P1 scheme sees them: cell means and one load vector."""

from __future__ import annotations

import firedrake as fd
import numpy as np
from numpy.typing import NDArray

from forchheimer.errors import InputError, point_text
from forchheimer.fem.cells import Array, CellNorms, Fill, broken_space, cell_means, total
from forchheimer.fem.definite import is_positive_definite
from forchheimer.fem.pieces import Pieces
from forchheimer.model.law import DragLaw
from forchheimer.model.problem import Problem


class Discretisation:
    """Against P0 test functions, R, c and f act only through their cell means."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.mesh = mesh = problem.mesh
        self.velocity_space = broken_space(mesh, (problem.dimension,))
        self.pressure_space = fd.FunctionSpace(mesh, "CG", 1)
        self.norm = CellNorms(mesh)
        resistance, inertia, self.force = (
            cell_means(mesh, field, problem.quadrature_degree)
            for field in (problem.resistance, problem.inertia, problem.force)
        )
        self.law = DragLaw(resistance, inertia)
        self._check_coefficients()
        self.pieces = Pieces(self.pressure_space, problem.pressure_markers)
        self.node_volumes: Array = fd.assemble(
            fd.TestFunction(self.pressure_space) * fd.dx
        ).dat.data_ro
        #: ∫ g q ds - ∫ b q dx, for each hat function q.
        self.load = self._assemble_load(problem.quadrature_degree)
        self._require(np.isfinite(self.load), "the source and the fluxes must be finite")
        #: Whether u = 0 conserves mass.
        self.is_homogeneous = total(mesh, np.abs(self.load)) == 0
        if self.pieces.floating.any() and not self.is_homogeneous:
            self._check_balance()
            # The paper tests with zero-mean pressures, which spreads quadrature error like this.
            excess = self.pieces.floating_means(self.load, self.node_volumes)
            self.load = self.load - excess * self.node_volumes
        self.lifted_pressure = self._lift_pressures()

    def rest_speed(self) -> float:
        """Speeds below this are the round-off of a force that the pressure balances."""
        resistance = self.law.resistance.dat.data_ro
        if resistance.ndim > 1:
            resistance = np.einsum("kii->ki", resistance).min(axis=1)
        speeds = np.linalg.norm(self.force.dat.data_ro, axis=1) / resistance
        volumes = self.norm.volumes
        return 1e-13 * total(self.mesh, speeds * volumes) / total(self.mesh, volumes)

    def _assemble_load(self, degree: int) -> Array:
        test = fd.TestFunction(self.pressure_space)
        form = -self.problem.source * test * fd.dx(degree=degree)
        for boundary, flux in self.problem.fluxes.items():
            form += flux * test * fd.ds(boundary, degree=degree)
        return np.array(Fill(fd.Function(self.pressure_space), form)().dat.data_ro)

    def _lift_pressures(self) -> fd.Function:
        """The given pressures, with their mean inside so that a large offset costs no digits."""
        pressure, pieces = fd.Function(self.pressure_space), self.pieces
        for boundary, value in self.problem.pressures.items():
            fd.DirichletBC(self.pressure_space, value, boundary).apply(pressure)
        values = pressure.dat.data
        self._require(np.isfinite(values), "the boundary pressures must be finite")
        means = pieces.sums(values) / np.maximum(pieces.sums(pieces.fixed.astype(float)), 1)
        values[~pieces.fixed] = means[pieces.labels[~pieces.fixed]]
        return pressure

    def _check_coefficients(self) -> None:
        inertia = self.law.inertia.dat.data_ro
        self._require(
            is_positive_definite(self.law.resistance.dat.data_ro),
            "the resistance must be finite, symmetric and positive definite",
        )
        self._require(np.isfinite(inertia) & (inertia >= 0), "the inertia must be finite and >= 0")
        self._require(np.isfinite(self.force.dat.data_ro), "the force must be finite")

    def _check_balance(self) -> None:
        """Without a given pressure, what enters a piece must leave it, up to quadrature."""
        pieces, dimension = self.pieces, self.problem.dimension
        finer = self._assemble_load(2 * self.problem.quadrature_degree + 2)
        excess = pieces.sums(finer)
        allowed = (
            1e-9 * pieces.sums(np.abs(finer))
            + 2 * pieces.sums(np.abs(finer - self.load))
            + self.rest_speed() * pieces.sums(self.node_volumes ** (1 - 1 / dimension))
        )
        for piece in np.flatnonzero(pieces.floating & (np.abs(excess) > allowed)):
            where = "the domain"
            if pieces.count > 1:
                points = fd.Function(fd.VectorFunctionSpace(self.mesh, "CG", 1))
                points.interpolate(fd.SpatialCoordinate(self.mesh))
                moments = [pieces.sums(self.node_volumes * x) for x in points.dat.data_ro.T]
                centre = np.array(moments)[:, piece] / pieces.sums(self.node_volumes)[piece]
                where = f"the piece of the mesh around {point_text(centre)}"
            raise InputError(
                f"the fluxes and the source do not balance in {where}: outflow exceeds the source"
                f" by {excess[piece]:.6g}. Balance them, or fix a pressure on one of its boundaries"
            )

    def _require(self, holds: NDArray[np.bool_], message: str) -> None:
        if self.mesh.comm.allreduce(int(not holds.all())):
            raise InputError(message)
