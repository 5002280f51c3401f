"""The means of a grid over cells, and whether they lose anything."""

from __future__ import annotations

import itertools

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.case.changes import Change
from forchheimer.case.values.grids import Grid
from forchheimer.mesh.triangulation import drawn_in

_INSET = 1e-7


def cell_means(
    grid: Grid, corners: Array, bounds: Array, *, harmonic: bool = False
) -> tuple[Array, bool]:
    """The mean over each simplex, by sampling, and whether the grid varies inside any of them."""
    means = grid.at(corners.mean(axis=1), bounds)
    # Drawn in a little, a corner on the face between two blocks lies in the right one.
    inner = drawn_in(corners, _INSET)
    thinnest = [np.diff(edges).min() for edges in grid.edges(bounds)]
    if (_INSET * np.ptp(corners, axis=1) > thinnest).any():
        return means, True  # a whole block could lie in what that leaves out
    low, high = grid.indices(inner.min(axis=1), bounds), grid.indices(inner.max(axis=1), bounds)
    cells = np.flatnonzero((low != high).any(axis=1))
    if not len(cells):
        return means, False
    spans = (high - low).max()
    cells = cells[_has_a_jump(grid.blocks(len(bounds.T)), low[cells], high[cells])]
    weights = _lattice(corners.shape[1], int(min(3 + 2 * spans, 60 / len(bounds.T) ** 2)))
    corners, central = corners[cells], means[cells]
    sums, varies = np.zeros_like(central), False
    for point in weights:
        values = grid.at(point @ corners, bounds)
        varies = varies or bool((values != central).any())
        sums += (1 / values if harmonic else values) / len(weights)
    if varies:
        means[cells] = 1 / sums if harmonic else sums
        return means, True
    # A thin block can lie between the samples.
    blocks, edges = grid.blocks(len(bounds.T)), grid.edges(bounds)
    for cell in cells:
        around = blocks[tuple(map(slice, low[cell], high[cell] + 1))]
        if _meets(inner[cell], low[cell] + np.argwhere(around != means[cell]), edges):
            return means, True
    return means, False


def straddling(grid: Grid) -> Change:
    """The change that taking a grid's means makes, if the grid varies inside a cell."""
    return Change("withdraws", f"cells straddle blocks of the grid {grid.path.name}")


def _has_a_jump(blocks: Array, low: Array, high: Array) -> Mask:
    """For each box of blocks, from the indices `low` to `high`: are any two of them unequal?"""
    has_jump = np.zeros(len(low), dtype=bool)
    for axis, step in enumerate(np.eye(blocks.ndim, dtype=int)):
        sums = np.pad(np.diff(blocks, axis=axis) != 0, (1, 0)).astype(np.int32)
        for along in range(blocks.ndim):
            np.cumsum(sums, axis=along, out=sums)
        has_jump |= (
            sum(
                (-1) ** sum(is_low) * sums[tuple(np.where(is_low, low, high + 1 - step).T)]
                for is_low in itertools.product((False, True), repeat=blocks.ndim)
            )
            > 0
        )
    return has_jump


def _meets(corners: Array, blocks: Array, edges: list[Array]) -> bool:
    """May a simplex meet one of these blocks? Not if each lies beyond one of its facets."""
    low, high = (
        np.column_stack([along[at + end] for along, at in zip(edges, blocks.T, strict=True)])
        - corners[0]
        for end in (0, 1)
    )
    slopes = np.linalg.inv(corners[1:] - corners[0])
    slopes = np.column_stack([-slopes.sum(axis=1), slopes])
    greatest = low @ slopes.clip(max=0) + high @ slopes.clip(min=0) + np.eye(len(corners))[0]
    return bool((greatest > 0).all(axis=1).any())


def _lattice(corners: int, divisions: int) -> Array:
    """Barycentric coordinates of points spread evenly inside a simplex."""
    steps = [
        step
        for step in itertools.product(range(divisions), repeat=corners)
        if sum(step) == divisions - 1
    ]
    return np.asarray((np.array(steps) + 1 / corners) / divisions)
