"""The rock along a well's axis, in thin slices, and how much it varies around that."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.values.enclosures import extremes
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.parsing import Value, values_in
from forchheimer.mesh.blocks import middles
from forchheimer.mesh.triangulation import MarkedMesh
from forchheimer.pose.domain.axis import Axis
from forchheimer.pose.materials import Zone, permeability_at

# The slices grow from this share of the well's radius, at each end of the well and of the rock.
_THINNEST, _STEPS = 0.002, 40
# [triangle, corner, axis]: two in each quarter of a square of side 1.
_QUARTERS = np.array(
    [
        np.array([[0, 0], [0.5, 0.5], corner]) * signs
        for signs in itertools.product((1, -1), repeat=2)
        for corner in ([0.5, 0], [0, 0.5])
    ]
)


class Rock:
    """The slices along one well. `others` are the values outside [medium] that the drag has."""

    def __init__(
        self,
        axis: Axis,
        radius: float,
        mesh: MarkedMesh,
        zones: Sequence[Zone],
        others: Sequence[Value],
    ) -> None:
        self._axis, self._dimension = axis, mesh.dimension
        edges = _edges(axis, radius, zones) if mesh.dimension == 3 else np.array([0.0, 1.0])
        heights = middles(edges)
        holds = (axis.entries <= heights[:, None]) & (heights[:, None] <= axis.exits)
        is_rock = holds.any(axis=1)
        #: The middle of each slice, and its thickness.
        self.heights, self.thicknesses = heights[is_rock], np.diff(edges)[is_rock]
        #: Whether each slice lies directly on the one before it.
        self.is_joined = np.diff(np.flatnonzero(is_rock)) == 1
        self.is_open = np.searchsorted(np.ravel(axis.screens), self.heights) % 2 == 1
        self.open_length = float(self.thicknesses[self.is_open].sum())

        # On a contact, a slice has several cells. Each is sampled just beside the axis.
        slices, stretches = np.nonzero(holds[is_rock])
        cells = axis.cells[stretches]
        points = np.column_stack([np.tile(axis.at, (len(cells), 1)), self.heights[slices]])
        inward = axis.inner_points[stretches, :2] - axis.at
        points[:, :2] += 1e-3 * radius * inward / (np.abs(inward).max() or 1)
        tensors = permeability_at(axis.in_mesh(points), cells, mesh, zones)
        tensors = axis.frame.T @ tensors @ axis.frame
        counts, horizontal = np.bincount(slices), np.sqrt(np.linalg.det(tensors[:, :2, :2]))
        #: For each slice: √(kx ky) times its thickness, and kz.
        self.transmissivities = np.bincount(slices, horizontal) / counts * self.thicknesses
        self.vertical = np.bincount(slices, tensors[:, -1, -1]) / counts

        weights = (self.is_open * self.thicknesses / counts)[slices] * horizontal
        #: The permeability at each sample, and that sample's share of the well's transmissivity.
        self.tensors, self.shares = tensors, weights / weights.sum()
        kinds = set(mesh.markers_in(axis.open_cells))
        self.zones = [zone for zone in zones if kinds.intersection(zone.markers)]
        values = [value for zone in self.zones for value in zone.values]
        self._formulas = [x for x in (*values, *others) if isinstance(x, Expression)]

    def isotropic_frame(self) -> tuple[Array, float]:
        """The rock's principal axes in plan, as columns, and (k₁ / k₂)^¼ along them."""
        plan = self.tensors[:, :2, :2]
        shapes = plan / np.sqrt(np.linalg.det(plan))[:, None, None]
        (xx, xy), (_, yy) = mean = np.tensordot(self.shares, shapes, 1)
        axes = np.linalg.eigh(mean)[1] if abs(xy) > 1e-6 * np.sqrt(xx * yy) else np.eye(2)
        first, second = np.diag(axes.T @ mean @ axes)
        return axes, float((first / second) ** 0.25)

    def misfit(self, frame: Array) -> tuple[float, float]:
        """How far the rock is from isotropic in plan, in the coordinates x @ `frame`.

        The first is the mean of |ln(k₁ / k₂)|. The second is the mean of Σ kᵢⱼ² / (kᵢᵢ kⱼⱼ) over
        the entries off the diagonal, which the well index does not read.
        """
        whole = np.eye(self._dimension)
        whole[:2, :2] = frame
        tensors = whole.T @ self.tensors @ whole
        diagonals = np.einsum("nii->ni", tensors)
        couplings = (np.triu(tensors, 1) ** 2 / diagonals[:, None] / diagonals[..., None]).sum(
            (1, 2)
        )
        ratios = np.abs(np.log(diagonals[:, 0] / diagonals[:, 1]))
        return float(self.shares @ ratios), float(self.shares @ couplings)

    def unevenness(self, block: Array) -> float:
        """The share by which the expressions' changes over a block can move the well's index.

        The rows of `block` are its two sides, as vectors. An even slope acts only by its square.
        What does not halve with the block is a jump or a bend, and acts in full.
        """
        weights, error = self.transmissivities[self.is_open], 0.0
        for formula in self._formulas:
            whole, half = (self._variations(formula, share * block) for share in (1, 1 / 2))
            errors = (whole**2 + np.abs(whole - 2 * half)).max(axis=1)
            error += float(np.average(errors, weights=weights))
        return error

    def _variations(self, formula: Expression, block: Array) -> Array:
        """[slice, triangle]: the formula's range over its size. No thin feature is missed."""
        heights = self.heights[self.is_open]
        corners = np.empty((len(heights), *_QUARTERS.shape[:2], 3))
        # The rock may change along the block's axes, so the quarters keep just clear of those.
        apart = self._axis.leeway * np.sign(_QUARTERS.sum(axis=1, keepdims=True))
        offsets = (_QUARTERS + apart / np.linalg.norm(block, axis=1)) @ block
        corners[..., :2], corners[..., 2] = self._axis.at + offsets, heights[:, None, None]
        if not self._axis.is_upright:
            corners = self._axis.in_mesh(corners)
        low, high = extremes(formula, corners.reshape(-1, 3, 3))
        with np.errstate(all="ignore"):
            shares = (high - low) / (np.maximum(-low, high) + 1e-300)
        return np.nan_to_num(shares, nan=1).reshape(len(heights), -1)


def layers_of(zones: Sequence[Zone], axis: Axis) -> list[float]:
    """The z at which an expression for a permeability steps."""
    values = values_in([zone.permeability for zone in zones])
    return [z for x in values if isinstance(x, Expression) for z in x.steps(axis.order[2])]


def _edges(axis: Axis, radius: float, zones: Sequence[Zone]) -> Array:
    """The z at which the slices meet. They follow the cells and the layers of the expressions."""
    bottom, top = axis.entries.min(), axis.exits.max()
    steps = np.geomspace(_THINNEST * min(radius, top - bottom), top - bottom, _STEPS)
    graded = np.add.outer([bottom, top, *np.ravel(axis.screens)], np.r_[-steps, 0, steps]).ravel()
    edges = np.unique(
        np.r_[axis.entries, axis.exits, graded, layers_of(zones, axis)].clip(bottom, top)
    )
    return edges[np.diff(edges, prepend=-np.inf) > steps[0] / 10]
