"""Estimates that go beside a case's answers: inflow and outflow, and the layers of each well."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import EVERY, Array
from forchheimer.arrays.matrices import dot
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.fem.cells import total
from forchheimer.output.summary import Entry
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.domain.hollows import Hollow
from forchheimer.pose.load import Case
from forchheimer.pose.problem.levels import well_datum
from forchheimer.pose.problem.links import link_name
from forchheimer.pose.wells.planning import Well
from forchheimer.pose.wells.slots import Slot
from forchheimer.quadrature.polynomials import Points
from forchheimer.schemes.data import thickness_on
from forchheimer.schemes.given import TWO_PRESSURES
from forchheimer.solver import hydrostatic
from forchheimer.solver.seepage.solution import Seepage
from forchheimer.solver.solution import Solution
from forchheimer.study.assessment import Assessment
from forchheimer.study.fluids import fluid_of

# A smaller counterflow, as a share of the flow the other way, may be an error of the mesh.
_LEAST_COUNTERFLOW = 1e-3

_MODELS = {Cuboid: "block", Hollow: "bore", Slot: "fracture"}

#: By part of the summary and by name: more keys for that entry.
Details = dict[tuple[str, str], Entry]


def details_of(case: Case, kept: Assessment) -> Details:
    solution, bound, quantities = kept.level.solution, kept.bound, kept.quantities
    details: Details = {}
    rates = {x.key: x.best / case.depth for x in quantities if x.kind == "flow_rate"}
    is_at_rest = hydrostatic.is_at_rest(solution)
    # Where a given pressure jumps, the flows in and out are infinite.
    caveats = bound.caveats if bound else ()
    has_jump = case.clashes or any(x.startswith(TWO_PRESSURES.partition("{")[0]) for x in caveats)
    for name, section in case.settings.boundary.items():
        is_infinite = has_jump and section.level is not None
        net = rates["boundaries", (name,), "flow_rate"]
        if not solution.converged:
            break
        if isinstance(solution, Seepage):
            details["boundaries", name] = _seeping(name, net, case, solution)
        elif not (section.is_wall or is_at_rest or is_infinite):
            flows = _flows_through(name, case, solution, bound)
            details["boundaries", name] = _both_ways(flows, net, case, solution)
    for name, well in case.wells.items():
        about = case.settings.well[name]
        details["wells", name] = {
            "at": about.at,
            "along": about.along,
            "radius": about.radius,
            "model": _MODELS[type(well.shape)],
            "model_error": kept.well_errors[name],
            "block": _corners(well).tolist(),
        }
        if len(well.layers):
            details["wells", name]["layers"] = _layers(
                name, rates["wells", (name,), "flow_rate"], case, solution, is_at_rest
            )
            if case.settings.has_force:
                details["wells", name]["datum"] = float(well_datum(name, case)[2])
    for name, observation in case.observations.items():
        if (asked := case.settings.observation.get(name)) and asked.at:
            details["observations", name] = {"at": asked.at, "size": asked.size or 0.0}
        elif observation.direction:
            details["observations", name] = {"direction": observation.direction}
    for name, ends in case.drops.items():
        details["observations", name] = {"between": [end for _, end, _ in ends]}
    for name, line in case.settings.profiles.items():
        details["observations", name] = {"line": line}
    return details


def _corners(well: Well) -> Array:
    """Two opposite corners of its block, or of the square around its bore."""
    if isinstance(shape := well.shape, Cuboid):
        return shape.corners
    if isinstance(shape, Slot):
        return shape.square.corners
    corners = np.column_stack([[shape.at - shape.radius, shape.at + shape.radius], well.axis.open])
    return corners[:, : 3 if len(well.layers) else 2]


def _seeping(name: str, net: float, case: Case, solution: Seepage) -> Entry:
    """The exit point, and where it rains, what soaks in and what seeps out again."""
    section, markers = case.settings.boundary[name], case.boundaries[name].markers
    if not section.sets_pressure:
        return {}
    found = solution.exit_point(markers)
    is_counted = solution.discrete.pieces.on(markers) & ~solution.is_submerged
    flows = solution.nodal_inflow * is_counted * bool(section.flux)
    return {"exit_point": found.at if found else None} | _both_ways(flows, net, case, solution)


def _flows_through(name: str, case: Case, solution: Solution, bound: ErrorBound | None) -> Array:
    """The outward flow at each point of a rule on a boundary."""
    if not (section := case.settings.boundary[name]).is_link:
        return _flows_at_points(case.boundaries[name].markers, solution, bound)
    ((links, flow),) = solution.flows_in(link_name("boundaries", name))
    # Each side of a screen has half of its area.
    return np.asarray(links.weights * flow * (2 if section.is_screen else 1))


def _both_ways(flows: Array, net: float, case: Case, solution: Solution) -> dict[str, float]:
    """The inflow and the outflow. The lesser is estimated, and the other makes up the `net`."""
    mesh = solution.problem.mesh
    lesser, greater = sorted(total(mesh, (sign * flows).clip(0)) for sign in (1, -1))
    if not lesser > _LEAST_COUNTERFLOW * greater:
        return {}
    rates = {"inflow": lesser + max(-net, 0), "outflow": lesser + max(net, 0)}
    return {key: x for name, rate in rates.items() for key, x in _rates(name, rate, case).items()}


def _flows_at_points(
    markers: tuple[int, ...], solution: Solution, bound: ErrorBound | None
) -> Array:
    """The outward part of σ, or else of u_h, times the weights of a rule on a boundary."""
    cells = solution.discrete.data.cells
    facets = cells.boundary(markers)
    on_facet, weights = facets.rule(4)
    in_cell = np.eye(cells.corner_count)[:, cells.side_corners[facets.sides]]
    points = Points(facets.cells, np.einsum("cnk,kp->cpn", in_cell, on_facet))
    velocity = (
        bound.flux_at(points) if bound and bound.has_flux else solution.velocity_field().at(points)
    )
    thickness = thickness_on(solution.problem, facets).at(Points(EVERY, on_facet))
    outward = dot(velocity, facets.normals()[:, None])
    return np.asarray(outward * thickness * np.outer(weights, facets.volumes))


def _layers(name: str, net: float, case: Case, solution: Solution, is_at_rest: bool) -> list[Entry]:
    """In order along the well. A layer's share is of the net rate, so crossflow is negative."""
    edges, axis = case.wells[name].layers, case.wells[name].axis
    rates, gaps = np.zeros(len(edges) - 1), [top for _, top in axis.screens]
    for links, flow in solution.flows_in(link_name("wells", name)):
        layers = edges[1:-1].searchsorted(links.entities.corners()[axis.order[2]].mean(axis=0))
        rates += np.bincount(layers, links.integrals(flow), len(rates))
    rates = solution.problem.mesh.comm.allreduce(rates)
    # The reported rate need not be the discrete solution's own.
    rates += (net - rates.sum()) * np.abs(rates) / (np.abs(rates).sum() or 1)
    has_a_rate = not is_at_rest and abs(rates.sum()) > 1e-9 * np.abs(rates).sum()
    return [
        {"from": low, "to": high, "share": float(rate / rates.sum()) if has_a_rate else None}
        | _rates("flow_rate", float(rate), case)
        for low, high, rate in zip(edges[:-1].tolist(), edges[1:].tolist(), rates, strict=True)
        if low not in gaps
    ]


def _rates(key: str, rate: float, case: Case) -> dict[str, float]:
    """A rate under its `key` by volume, and under the matching one by mass, if it has each."""
    keys, amounts = (
        (key, f"mass_{key.removeprefix('flow_')}"),
        fluid_of(case).amounts(case.depth * rate),
    )
    return {key: x for key, x in zip(keys, amounts, strict=True) if x is not None}
