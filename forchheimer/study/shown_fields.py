"""The fields that go into the VTK files and the pictures, in the case's own terms."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import inverted
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.quantities import Quantity
from forchheimer.fem.cells import smallest
from forchheimer.mesh.strokes import Stroke
from forchheimer.output.fields import PointField, Shown, Table
from forchheimer.pose.groups import strokes_of, water_levels
from forchheimer.pose.load import Case
from forchheimer.pose.problem.fields import cell_means_of
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.schemes.choice import on_kernels
from forchheimer.solver.seepage.solution import Seepage
from forchheimer.solver.solution import Solution
from forchheimer.study.answers import stated
from forchheimer.study.fluids import fluid_of
from forchheimer.study.profiles import profile


def shown_fields(
    case: Case,
    solution: Solution,
    bound: ErrorBound | None,
    quantities: list[Quantity],
    paths: dict[str, Table],
) -> Shown:
    discrete, cells = solution.discrete, solution.discrete.data.cells
    fields = {
        "pressure": Polynomial.of(solution.pressure, cells),
        "velocity": solution.velocity_field(),
    }
    if bound:
        fields[bound.parts.name()] = Polynomial.of(bound.parts, cells)
    at_points: dict[str, PointField] = {name: x.at for name, x in fields.items()}
    if bound and bound.has_flux:
        at_points["conservative velocity"] = bound.flux_at
    if (force := discrete.uniform_force).any():
        at_points["piezometric pressure"] = _less_weight(solution, force).at
    if case.heads and case.heads.are_spoken:
        at_points["head"] = _head(solution, case.heads.weight).at
    at_points = (fluid := fluid_of(case)).shown(at_points, solution)
    mobility = inverted(on_kernels(discrete).law.resistance.mean(axis=-2, keepdims=True))[..., 0, :]
    viscosity = cell_means_of(case.fluid.viscosity, cells, case.geometry.bounds)
    on_cells = {
        "permeability": viscosity * mobility * fluid.resistance_factor(solution),
        "inertial share": solution.inertial_shares(),
    }
    for x in (stated(x, case) for x in quantities):
        if bound and x.interval and x.interval.parts is not None:
            name = f"width of {' + '.join(x.names)} {x.kind.replace('_', ' ')}"
            on_cells[name] = x.interval.parts.dat.data_ro**2
    axes, plane = [well.axis for well in case.wells.values()], None
    if len(axes) == 1:
        is_along_y = axes[0].order[2:] == (1,)
        across = 0 if is_along_y else 1
        plane = across, float(axes[0].ends[0, across])
    tables = paths | {
        f"profiles/{name}.csv": profile(np.array(line), case, cells, at_points)
        for name, line in case.settings.profiles.items()
    }
    if isinstance(solution, Seepage):
        tables["water_table.csv"] = dict(zip("xyz", solution.surface_points().T, strict=False))

    def strokes() -> list[Stroke]:
        return [*strokes_of(case), *water_levels(case)]

    return Shown(cells, solution.problem.degree, at_points, on_cells, plane, strokes, tables)


def _less_weight(solution: Solution, force: Array) -> Polynomial:
    """The pressure less the weight of the fluid between there and the top of the mesh."""
    weight, piezometric = solution.discrete.coordinate(force), solution.pressure.copy(deepcopy=True)
    piezometric.dat.data[:] -= weight - smallest(solution.problem.mesh, weight)
    return Polynomial.of(piezometric, solution.discrete.data.cells)


def _head(solution: Solution, weight: float) -> Polynomial:
    discrete, head = solution.discrete, solution.pressure.copy(deepcopy=True)
    head.dat.data[:] = (head.dat.data_ro - discrete.coordinate(discrete.uniform_force)) / weight
    return Polynomial.of(head, discrete.data.cells)
