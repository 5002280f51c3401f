"""The values along a line. They are those of the fields, and have no intervals."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.sides import Sides
from forchheimer.output.fields import PointField, Table, level_name
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.load import Case
from forchheimer.quadrature.polynomials import Points

# A line has about this many rows, and at least three in each cell that it crosses.
_ROWS = 200
# The step of the difference quotients, as a share of the cell.
_STEP = 1e-4


def profile(line: Array, case: Case, cells: Entities, fields: Mapping[str, PointField]) -> Table:
    """The columns of profiles/NAME.csv, on every rank. Each side of a jump has a row."""
    sides = Sides(cells.points.T, cells.vertices.T, cells.side_corners)
    distances = np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()]
    parts = []
    for (first, last), reach in zip(pairwise(line), pairwise(distances), strict=True):
        spacing = distances[-1] / _ROWS / np.diff(reach)[0]
        shares, own = _samples(first, last, spacing, cells, sides)
        is_own = own >= 0
        places, chosen = first + np.outer(shares, last - first), own[is_own]
        weights = sides.weights(sides.levels(places[is_own], chosen))
        columns = {"distance": np.interp(shares, (0, 1), reach)}
        columns |= dict(zip("xyz", places.T, strict=False))
        for name, values in _values(fields, cells, Points(chosen, weights[:, None]), case).items():
            everywhere = np.zeros(len(shares))
            everywhere[is_own] = values
            columns[name] = np.where(own == -2, np.nan, cells.mesh.comm.allreduce(everywhere))
        parts.append(columns)
    return {name: np.concatenate([x[name] for x in parts]) for name in parts[0]}


def _samples(
    first: Array, last: Array, spacing: float, cells: Entities, sides: Sides
) -> tuple[Array, Indices]:
    """The shares of the way at which rows lie, and this rank's cell for each.

    That is -1 for another rank's cell, and -2 where there is none. Where a line in a plane runs
    between two cells, as it does along a wall, it takes the one on its left.
    """
    met, comm = sides.along(first, last), cells.mesh.comm
    offsets = cells.corners(met.cells).mean(axis=1).T - first
    leftward = offsets[:, :2] @ [first[1] - last[1], last[0] - first[0]] + 1e-9 * offsets.sum(1)
    own = np.column_stack([leftward, met.starts, met.ends, met.cells, 0 * leftward + comm.rank])
    stretches = np.vstack(comm.allgather(own[cells.volumes[met.cells] > 0]))
    breaks = np.unique(np.r_[0, 1, stretches[:, 1:3].ravel()])
    breaks = breaks[np.diff(breaks, prepend=-1) > 1e-10]
    middles, owners = (breaks[1:] + breaks[:-1]) / 2, np.full(len(breaks) - 1, -2)
    for _, start, end, cell, rank in stretches[stretches[:, 0].argsort()]:
        owners[slice(*middles.searchsorted([start, end]))] = cell if rank == comm.rank else -1
    counts = np.ceil(np.diff(breaks) / spacing).astype(int).clip(2) + 1
    shares = np.concatenate(list(map(np.linspace, breaks[:-1], breaks[1:], counts)))
    return shares, owners.repeat(counts)


def _values(fields: Mapping[str, PointField], cells: Entities, at: Points, case: Case) -> Table:
    """They are NaN above a water table, and in a block that stands for a well."""
    level, corners = fields[level_name(fields)], cells.corners(at.roots)
    places = np.einsum("xcn,cn->nx", corners, at.barycentric[:, 0])
    # The level may be any function of the potential, so its gradient is found from small steps
    # towards the cell's corners.
    steps = _STEP * (np.eye(cells.corner_count)[..., None] - at.barycentric)
    rises = level(Points(at.roots, at.barycentric + steps)) - level(at)
    gradient = np.matvec(np.linalg.pinv(_STEP * (corners.T - places[:, None])), rises.T).T
    flux = fields.get("conservative velocity", fields["velocity"])(at)[:, 0]
    values = {name: fields[name](at)[0] for name in ("pressure", "head") if name in fields}
    for name, vector in (("gradient", gradient), ("flux", flux)):
        values[name] = np.linalg.norm(vector, axis=0)
        values |= {f"{name}_{axis}": x for axis, x in zip("xyz", vector, strict=False)}
    is_blank = np.zeros(len(places), dtype=bool)
    for well in (x for x in case.wells.values() if isinstance(x.shape, Cuboid)):
        is_blank |= np.isin(at.roots, cells.region(well.markers).cells)
    if "submergence" in fields:
        is_blank |= fields["submergence"](at)[0] < -1e-9
    return {name: np.where(is_blank, np.nan, x) for name, x in values.items()}
