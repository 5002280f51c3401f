"""What the reconstruction and the pressure miss of b, g and the given pressures."""

from __future__ import annotations

import firedrake as fd
import numpy as np
from firedrake import ds, dx

from forchheimer.fem.cells import Array, Fill, broken_space
from forchheimer.scheme.step import Iterate


def oscillations(state: Iterate, flux: fd.Function, weight: fd.Function) -> dict[str, Array]:
    """For each kind of data, the squared size on each cell of a velocity that would make it up.

    Sizes are in the weighted norm. They have the right order, but are not proven bounds.
    """
    problem = state.discrete.problem
    mesh, degree = problem.mesh, problem.quadrature_degree + 3
    space = broken_space(mesh)
    test, depth = fd.TestFunction(space), fd.CellVolume(mesh) / fd.FacetArea(mesh)

    in_source = in_fluxes = in_pressures = 0 * dx(mesh)
    if not isinstance(problem.source, fd.Constant):
        # h/π is the Poincaré constant of a convex cell.
        missed = fd.CellDiameter(mesh) / np.pi * (problem.source - fd.div(flux))
        in_source = missed**2 * test * dx(degree=degree)
    for at, given in problem.fluxes.items():
        if not isinstance(given, fd.Constant):
            missed = given - fd.dot(flux, fd.FacetNormal(mesh))
            in_fluxes += depth * missed**2 * test * ds(at, degree=degree)
    for at, given in problem.pressures.items():
        missed = fd.max_value(abs(given - state.pressure) - 1e-14 * abs(given), 0)
        in_pressures += missed**2 / depth * test * ds(at, degree=degree)

    least = most = weight.dat.data_ro
    if weight.ufl_shape:
        eigenvalues = np.linalg.eigvalsh(weight.dat.data_ro)
        least, most = eigenvalues[:, 0], eigenvalues[:, -1]
    terms = {
        "the source is not linear on each cell": (in_source, most),
        "a flux is not linear on each facet": (in_fluxes, most),
        "a given pressure is not continuous, and linear on each facet": (in_pressures, 1 / least),
    }
    return {
        cause: scale * Fill(fd.Function(space), form)().dat.data_ro
        for cause, (form, scale) in terms.items()
    }
