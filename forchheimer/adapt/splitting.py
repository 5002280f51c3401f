"""Refines a mesh of simplices for an accuracy, and carries the velocity over to it."""

from __future__ import annotations

import firedrake as fd
import numpy as np

from forchheimer.adapt.bisection import bisect, cut
from forchheimer.adapt.loop import Level, Refinement
from forchheimer.adapt.marking import mark
from forchheimer.adapt.refiner import Refiner
from forchheimer.arrays import Array, Indices
from forchheimer.fem.cells import broken_field, by_cell, cell_field
from forchheimer.mesh.conversion import from_firedrake, gathered, to_firedrake
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.triangulation import Triangulation

_LEAST_FRACTION, _MOST_FRACTION = 0.2, 0.7
# About the share of a cell's part that splitting it removes, where the solution is singular.
_GAIN = 0.6
_EDGES_EACH = 3


class Splitter(Refiner):
    def aligned(self, level: Level, max_vertices: int) -> Refinement | None:
        discrete = level.solution.discrete
        levels = gathered(discrete.mesh, discrete.data.planes([x.sampler for x in discrete.links]))
        if np.isnan(levels).all():
            return None
        finer, parents = cut(from_firedrake(discrete.mesh), levels)
        if len(parents) == len(levels) or len(finer.points) > max_vertices:
            return None
        velocity = by_cell(level.solution.velocity)
        return Refinement(*prolonged(discrete.mesh, velocity, finer, parents))

    def refined(
        self, level: Level, shares: Array, excess: float, max_vertices: int
    ) -> Refinement | None:
        """Marks by Dörfler's rule, and bisects."""
        solution, mesh = level.solution, level.solution.problem.mesh
        parts, whole = cell_field(mesh, np.sqrt(shares)), from_firedrake(mesh)
        # The last step goes little further than it must.
        wanted = np.clip((1 - 0.9 / excess) / _GAIN, _LEAST_FRACTION, _MOST_FRACTION)
        for share in (1, 1 / 2, 1 / 4, 1 / 8):
            marks = gathered(mesh, mark(parts, share * wanted).dat.data_ro > 0)
            finer, parents = bisect(whole, marks, _EDGES_EACH)
            if len(finer.points) <= max_vertices:
                refined = prolonged(mesh, by_cell(solution.velocity), finer, parents)
                return Refinement(*refined, is_cut_short=share < 1)
        return None

    def lumped(self, parts: fd.Function) -> tuple[Array, Array, Array]:
        """The points are the vertices."""
        distributed = parts.function_space().mesh()
        mesh = from_firedrake(distributed)
        corners = mesh.dimension + 1
        shares, volumes = (
            np.bincount(mesh.cells.ravel(), gathered(distributed, x).repeat(corners)) / corners
            for x in (parts.dat.data_ro**2, Simplices.of(distributed).volumes)
        )
        return mesh.points, shares, volumes


def prolonged(
    coarse: fd.MeshGeometry, values: Array, finer: Triangulation, parents: Indices
) -> tuple[fd.MeshGeometry, fd.Function]:
    """The finer mesh in Firedrake, and on it the field with these [..., node, cell] `values`."""
    mesh, numbers = to_firedrake(finer, coarse.comm)
    parents = parents[numbers]

    def of_parents(values: Array) -> Array:
        return np.asarray(gathered(coarse, values.T)[parents].T)

    values, cells = of_parents(values), Simplices.of(coarse)
    if values.shape[-2] > 1:
        offsets = Simplices.of(mesh).corners() - of_parents(cells.corners()[:, :1])
        steps = np.einsum("xan,xbn->abn", of_parents(cells.gradients), offsets)
        values = values[..., :1, :] + np.einsum("...an,abn->...bn", values, steps)
    return mesh, broken_field(mesh, values)
