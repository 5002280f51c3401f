"""A case's paths: where they start, and how long the fluid takes along them.

The fluid in the pores moves at u / ε, for the superficial velocity u and the porosity ε. A path is
traced in a multiple q of u, so its time is ∫ ε |q| / |u| dτ.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.errors import InputError, point_text
from forchheimer.mesh.sides import Sides
from forchheimer.output.fields import Table
from forchheimer.output.summary import Entry
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.geometry import boundary_markers
from forchheimer.pose.load import Case
from forchheimer.pose.problem.fields import Fields
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.quadrature.sampler import Sampler
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids import fluid_of
from forchheimer.study.paths.tracing import Steps, Tracer

# For each path, about this many points are tried as its start.
_CANDIDATES = 30


@dataclass(frozen=True, eq=False)
class Paths:
    #: Their entry in the summary, and the columns of paths/NAME.csv.
    entry: Entry
    table: Table


def trace_paths(case: Case, solution: Solution, bound: ErrorBound | None) -> dict[str, Paths]:
    """Every rank traces all paths, in its own copy of the whole flux."""
    if not (case.settings.paths and bound and bound.has_flux):
        return {}
    ground = _Ground(case, solution, bound)
    return {name: ground.paths(name) for name in case.settings.paths}


class _Ground:
    """The cells of all ranks that hold fluid, with all that a path may end at."""

    def __init__(self, case: Case, solution: Solution, bound: ErrorBound) -> None:
        self._case, self._solution, settings = case, solution, case.settings
        self._cells = cells = solution.discrete.data.cells
        self._own, comm = np.flatnonzero(cells.volumes), cells.mesh.comm
        #: The number, among those of all ranks, of this rank's first cell.
        self._first = comm.scan(len(self._own)) - len(self._own)

        def gathered(values: Array) -> Array:
            return np.concatenate(comm.allgather(values[..., self._own]), axis=-1)

        points = gathered(cells.corners()).T
        numbers = np.arange(points[..., 0].size).reshape(points.shape[:2])
        sides = Sides(points.reshape(numbers.size, -1), numbers, cells.side_corners)
        flux, twins = bound.flux_field, sides.neighbours()

        markers = {("wells", name): x.markers for name, x in case.wells.items()}
        markers |= {("boundaries", x): case.boundaries[x].markers for x in settings.boundary}
        markers |= {("fractures", x): boundary_markers(x, case.geometry) for x in settings.fracture}
        self._owners = list(markers)
        on_sides, in_blocks = np.full((2, twins.shape[1], len(cells)), -1)
        for number, own in enumerate(markers.values()):
            if self._is_a_block(number):
                in_blocks[:, cells.region(own).cells] = number
            else:
                facets = cells.boundary(own)
                on_sides[facets.sides, facets.cells] = number
        owners, blocks = (gathered(x).T.astype(int) for x in (on_sides, in_blocks))
        # Interior facets are listed from one side, and a block is entered from the cells around it.
        across = np.where(blocks < 0, np.maximum(owners, blocks).ravel()[twins], -1)
        owners = np.where((owners < 0) & (twins >= 0), across, owners)
        sections = [settings.boundary[x] if part == "boundaries" else None for part, x in markers]
        is_wall = np.array([bool(x and x.is_wall) for x in sections] + [False])
        may_pass = np.array([bool(x and x.is_link) for x in sections] + [True])
        self._tracer = Tracer(
            sides=sides,
            flux=Polynomial(flux.degree, gathered(flux.stored), flux.rows),
            twins=twins,
            owners=owners,
            is_sealed=is_wall[owners] | ((owners < 0) & (twins < 0)),
            is_end=~may_pass[owners],
        )

    def paths(self, name: str) -> Paths:
        section, sides = self._case.settings.paths[name], self._tracer.sides
        source, is_backward = -1, bool(section.backward)
        if name in self._case.starts:
            source = self._owners.index(self._case.starts[name])
            places, cells, is_backward = self._spread(source, section.count, section.backward)
        else:
            places = np.array(section.start)
            cells = np.array([self._cell_at(x, name) for x in places])
        if not len(cells):
            entry: Entry = {"travel_times": [], "median_time": None, "starts": [], "reaches": []}
            return Paths(entry | {"backward": is_backward}, {})
        steps, ends = self._tracer.trace(places, cells, -1 if is_backward else 1)
        order = steps.paths.argsort(kind="stable")
        steps = Steps(*(x[order] for x in steps))  # type: ignore[arg-type]
        firsts = steps.paths.searchsorted(np.arange(len(cells)))
        lasts = np.r_[firsts[1:], len(order)] - 1
        slowness = self._slowness(steps)
        durations = steps.lengths * (slowness @ [1, 4, 1]) / 6
        for at, end, owners in ((firsts, 0, 0 * ends + source), (lasts, 2, ends)):
            in_blocks = self._within_blocks(steps.levels[at, end], steps.cells[at], owners)
            durations[at] += slowness[at, end] * in_blocks
        times = np.concatenate([x.cumsum() for x in np.split(durations, firsts[1:])])
        totals = np.where(ends < 0, np.inf, times[lasts])
        points = np.insert(sides.places(steps.levels[:, 2], steps.cells), firsts, places, axis=0)
        table = {
            "path": np.insert(steps.paths + 1.0, firsts, steps.paths[firsts] + 1),
            "time": np.insert(times, firsts, 0),
        }
        entry = {
            "travel_times": totals.tolist(),
            "median_time": float(np.median(totals)),
            "starts": places.tolist(),
            "reaches": [self._owners[x][1] if x >= 0 else None for x in ends],
            "backward": is_backward,
        }
        return Paths(entry, table | dict(zip("xyz", points.T, strict=False)))

    def _is_a_block(self, owner: int) -> bool:
        part, name = self._owners[owner]
        return part == "wells" and isinstance(self._case.wells[name].shape, Cuboid)

    def _cell_at(self, point: Array, name: str) -> int:
        if not len(cells := self._tracer.sides.along(point, point).cells):
            raise InputError(f"paths.{name}: {point_text(point)} lies in no cell: move it inside")
        return int(cells[0])

    def _spread(self, owner: int, count: int, backward: bool | None) -> tuple[Array, Indices, bool]:
        """Starts that share out the flow through an owner's facets, their cells, and the way."""
        tracer, sides = self._tracer, self._tracer.sides
        cells, on = np.nonzero(tracer.owners == owner)
        corners = sides.points[sides.cells[cells[:, None], sides.side_corners[on]]]
        facets = self._cells.facets(cells[:0], on[:0])
        along_each = (_CANDIDATES * count / max(len(cells), 1)) ** (1 / facets.dimension)
        rule, weights = facets.rule(int(np.clip(2 * along_each, 4, 200)))
        places = np.einsum("ncx,cp->npx", corners, rule).reshape(-1, corners.shape[-1])
        # The edges from a facet's first corner span it, and a triangle is half of what they span.
        edges = corners[:, 1 : 1 + facets.dimension] - corners[:, :1]
        areas = np.sqrt(np.linalg.det(edges @ edges.mT)) / (1 + (corners.shape[1] == 3))
        inward = sides.gradients(cells)[np.arange(len(cells)), on]
        inward *= (areas / np.linalg.norm(inward, axis=1))[:, None]
        inward = np.einsum("nx,p->npx", inward, weights).reshape(places.shape)
        cells = cells.repeat(len(weights))
        inflows = np.vecdot(inward, tracer.flux_at(sides.levels(places, cells), cells))
        is_backward = bool(inflows.sum() < 0) if backward is None else backward
        shares = (-inflows if is_backward else inflows).clip(0)
        if not shares.sum() > 1e-9 * np.abs(inflows).sum():
            return places[:0], cells[:0], is_backward
        order = _in_order(places, inward)
        sums = shares[order].cumsum()
        chosen = order[sums.searchsorted((np.arange(count) + 0.5) / count * sums[-1])]
        return places[chosen], cells[chosen], is_backward

    def _slowness(self, steps: Steps) -> Array:
        """[step, (start, middle, end)]: dt/dτ. Each rank finds it in its own cells."""
        case, solution, cells = self._case, self._solution, self._cells
        is_own = (steps.cells >= self._first) & (steps.cells < self._first + len(self._own))
        weights = [self._tracer.sides.weights(steps.levels[is_own, k].clip(0)) for k in range(3)]
        at = Points(self._own[steps.cells[is_own] - self._first], np.stack(weights, axis=1))
        field = Fields(cells.mesh, case.geometry.bounds)
        regions, porosities = zip(
            *((x.markers, field(x.porosity)) for x in case.zones), strict=True
        )
        room = solution.problem.thickness * field.by_region(regions, porosities)
        # A gas is faster than the solver's velocity where it is thin, and so is a shallow aquifer.
        pressure = Polynomial.of(solution.pressure, cells).at
        speed = fluid_of(case).shown({"pressure": pressure, "velocity": _one}, solution)[
            "velocity"
        ](at)
        slowness = np.zeros(steps.levels.shape[:2])
        slowness[is_own] = (Sampler(cells, [room]).at(at)[0] / speed).T
        return np.asarray(cells.mesh.comm.allreduce(slowness))

    def _within_blocks(self, levels: Array, cells: Indices, owners: Indices) -> Array:
        """The τ between the face of a well's block and its bore: (r² - r_w²) / (2 r |q|)."""
        lengths, places = np.zeros(len(cells)), self._tracer.sides.places(levels, cells)
        speeds = np.linalg.norm(self._tracer.flux_at(levels, cells), axis=1)
        for owner in filter(self._is_a_block, np.unique(owners[owners >= 0])):
            name, is_there = self._owners[owner][1], owners == owner
            axis, bore = self._case.wells[name].axis, self._case.settings.well[name].radius
            radii = np.linalg.norm(places[is_there][:, axis.order[:2]] - axis.at, axis=1).clip(bore)
            lengths[is_there] = (radii**2 - bore**2) / (2 * radii * speeds[is_there])
        return lengths


def _one(points: Points) -> Array:
    return np.ones(1)


def _in_order(places: Array, inward: Array) -> Indices:
    """Along a boundary, or around a well. That is by the angle about a point beyond the facets."""
    size = np.ptp(places, axis=0).max()
    centre = places.mean(axis=0) - size * inward.sum(axis=0) / np.abs(inward).sum()
    x, y = (places - centre)[:, np.sort(np.ptp(places - centre, axis=0).argsort()[-2:])].T
    return np.lexsort([*places.T, np.arctan2(y, x).round(9)])
