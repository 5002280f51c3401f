"""Refines a mesh of blocks. Each cut is a whole plane, so the mesh has no hanging nodes.

A *slab* is the layer of cells between two neighbouring planes. The flow is singular along the edges
of unlike blocks, so a slab that lies beside a jump loses a thin slice there.
"""

from __future__ import annotations

import firedrake as fd
import numpy as np

from forchheimer.adapt.loop import Level, Refinement
from forchheimer.adapt.memory import free_memory
from forchheimer.adapt.refiner import Refiner
from forchheimer.arrays import Array, chunks
from forchheimer.arrays.matrices import dot
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.fem.cells import broken_field
from forchheimer.mesh.blocks import Blocks, middles
from forchheimer.mesh.extrusion import columns_of, extrude
from forchheimer.mesh.hexahedra import Hexahedra
from forchheimer.mesh.linear_fields import to_nodes
from forchheimer.quadrature.polynomials import Points
from forchheimer.schemes.blocks.scheme import BlockScheme
from forchheimer.solver.linear_flow import LinearFlow
from forchheimer.solver.solution import Solution

# As shares of a slab's width: a slice on each side, or a slice on one side only.
_TWO_SLICES, _ONE_SLICE = 0.125, 0.15
_THINNEST = 1e-7
# On blocks of real rock, the number of vertices grows as about this power of the accuracy.
_COST_OF_ACCURACY, _MARGIN = 2.8, 1.05
_LEAST_GROWTH, _MOST_GROWTH = 1.2, 12
#: The most that solving and certifying on blocks takes, with inertia, and a fifth to spare.
BYTES_PER_VERTEX = 7_000
_BYTES_IF_LINEAR = 4_000


class Slicer(Refiner):
    def refined(
        self, level: Level, shares: Array, excess: float, max_vertices: int
    ) -> Refinement | None:
        solution, mesh = level.solution, level.solution.problem.mesh
        in_slabs = slab_shares(solution, level.bound, shares)
        # The last step goes little further than it must.
        growth = min((_MARGIN * excess) ** _COST_OF_ACCURACY, _MOST_GROWTH)
        is_linear = isinstance(solution, LinearFlow)
        each = _BYTES_IF_LINEAR if is_linear else BYTES_PER_VERTEX
        wanted, fitting = growth * solution.vertices, free_memory(mesh.comm) / each
        self.lacks_memory = fitting < min(wanted, max_vertices)
        most = min(fitting, max_vertices)
        if most < min(wanted, _LEAST_GROWTH * solution.vertices):
            return None
        finer = sliced(columns_of(mesh).blocks, in_slabs, wanted, most)
        if not finer:
            return None
        finer_mesh = extrude(finer, mesh.comm)
        return Refinement(finer_mesh, "darcy" if is_linear else _prolonged(solution, finer_mesh))

    def lumped(self, parts: fd.Function) -> tuple[Array, Array, Array]:
        """The points are the centres of the blocks."""
        cells = Hexahedra.of(mesh := parts.function_space().mesh())
        blocks = cells.blocks
        numbers = np.ravel_multi_index(blocks.around(cells.indices), blocks.markers.shape)
        shares, volumes = (
            mesh.comm.allreduce(np.bincount(numbers, x, blocks.markers.size).astype(float))
            for x in (parts.dat.data_ro**2, cells.volumes)
        )
        centres = np.meshgrid(*map(middles, blocks.faces), indexing="ij")
        return np.reshape(centres, (3, -1)).T, shares, volumes


def _prolonged(solution: Solution, finer: fd.MeshGeometry) -> fd.Function:
    """The same velocity on the finer mesh. Each rank needs the cells that its own were cut from."""
    coarse, fine = Hexahedra.of(solution.problem.mesh), Hexahedra.of(finer)
    everywhere = np.zeros((3, 8, *coarse.blocks.counts))
    everywhere[:, :, *coarse.indices] = solution.velocity_field().coefficients
    along = list(zip(coarse.blocks.planes, fine.blocks.planes, fine.indices, strict=True))
    parents = [old.searchsorted(middles(new))[own] - 1 for old, new, own in along]
    values = finer.comm.allreduce(everywhere)[:, :, *parents].reshape(3, 2, 2, 2, -1)
    for axis, ((old, new, own), parent) in enumerate(zip(along, parents, strict=True), 1):
        shares = [(new[own + end] - old[parent]) / np.diff(old)[parent] for end in (0, 1)]
        low, high = np.moveaxis(values, axis, 0)
        values = np.stack([low + share * (high - low) for share in shares], axis)
    return broken_field(finer, values.reshape(3, 8, -1))


def slab_shares(solution: Solution, bound: ErrorBound, shares: Array) -> list[Array]:
    """Along each axis, how much of the cells' `shares` a cut through each slab could act on.

    A cell's share is divided among the axes by how much the error u_h - σ varies along each.
    """
    discrete = solution.discrete
    assert isinstance(discrete, BlockScheme)
    cells, velocities = discrete.cells, solution.velocity_field()
    variations = np.empty((3, len(cells)))
    for at in chunks(len(cells), 2048):
        law, velocity = discrete.law.on(at), velocities.at_nodes(at)
        flux = to_nodes(bound.flux_at(Points(at, np.eye(8))))
        error, residual = (
            x.reshape(3, 2, 2, 2, -1) for x in (velocity - flux, law(velocity) - law(flux))
        )
        for axis in range(3):
            power = dot(np.diff(error, axis=axis + 1), np.diff(residual, axis=axis + 1))
            variations[axis, at] = np.abs(power).sum(axis=(0, 1, 2)) + 1e-300
    divided = shares * (variations / variations.sum(axis=0))
    return [
        discrete.mesh.comm.allreduce(np.bincount(slabs, own, count).astype(float))
        for slabs, own, count in zip(cells.indices, divided, cells.blocks.counts, strict=True)
    ]


def sliced(blocks: Blocks, shares: list[Array], wanted: float, most: float) -> Blocks | None:
    """Cuts the slabs that promise most for each new cell, until there are `wanted` vertices.

    There are never more than `most`. None if no cut is possible.
    """
    counts, cuts = (
        blocks.counts + 1,
        [_cuts(*x) for x in zip(blocks.planes, blocks.jumps, strict=True)],
    )
    # A plane across an axis adds vertices in inverse proportion to that axis's count.
    promises = [
        (share * counts[axis] / len(own), axis, own)
        for axis in range(3)
        for share, own in zip(shares[axis], cuts[axis], strict=True)
        if own
    ]
    added: list[list[float]] = [[], [], []]
    least = 1e-3 * max((promise for promise, *_ in promises), default=0)
    for promise, axis, own in sorted(promises, reverse=True):
        grown = counts + len(own) * np.eye(3, dtype=int)[axis]
        if promise <= least or (any(added) and counts.prod() >= wanted):
            break
        if grown.prod() <= most:
            counts, added[axis] = grown, added[axis] + own
    return blocks.cut_at([np.array(x) for x in added]) if any(added) else None


def _cuts(planes: Array, jumps: Array) -> list[list[float]]:
    """For each slab, where it would be cut."""
    is_jump, thinnest = np.isin(planes, jumps), _THINNEST * np.abs(planes).max()
    by_ends = {
        (True, True): [_TWO_SLICES, 1 - _TWO_SLICES],
        (True, False): [_ONE_SLICE],
        (False, True): [1 - _ONE_SLICE],
        (False, False): [0.5],
    }
    return [
        [low + share * width for share in by_ends[tuple(is_jump[slab : slab + 2])]]
        * bool(width > thinnest)
        for slab, (low, width) in enumerate(zip(planes, np.diff(planes), strict=False))
    ]
