"""Joins the shapes where they nearly touch. The later of two shapes is the one that moves.

A gap that is left by rounding would otherwise cut a fracture off, or let water under a wall.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from forchheimer.arrays import Array
from forchheimer.case.changes import Change, Revision
from forchheimer.errors import about, counted, point_text
from forchheimer.pose.shapes.figures import Figure

# A gap is closed if it is below both shares: of the outline's size, and of either shape's width.
_OF_THE_OUTLINE, _OF_THE_WIDTH = 1e-4, 1e-2
# As a share of the outline's size. A smaller move is round-off.
_UNNOTICED = 1e-9


def joined(figures: list[Figure]) -> Revision[list[Figure]]:
    """The first figure is the outline."""
    size = np.ptp(np.reshape(figures[0].whole.bounds, (2, 2)), axis=0).max()
    owners = [number for number, x in enumerate(figures) for _ in x.parts]
    given = [part for x in figures for part in x.parts]
    widths = [2 * x.area / x.length or x.length for x in given]
    reaches = np.minimum(_OF_THE_OUTLINE * size, _OF_THE_WIDTH * np.array(widths))
    parts, tree = list(given), shapely.STRtree([_edges(x) for x in given])
    for later, reach in enumerate(reaches):
        for x, y, radius in (circle for figure in figures for circle in figure.circles):
            parts[later] = _onto_circle(parts[later], np.array([x, y]), radius, reach)
        near = np.sort(tree.query(_edges(given[later]), "dwithin", reach))
        # The earliest comes last, so that a point at a junction stays on the outline.
        for earlier in near[near < later][::-1]:
            parts[later] = _onto(parts[later], _edges(parts[earlier]), min(reach, reaches[earlier]))
    moved, texts = [], []
    for number, figure in enumerate(figures):
        own = [at for at, owner in enumerate(owners) if owner == number]
        with about(f"shape.{figure.name}"):
            moved.append(replace(figure, parts=tuple(parts[at] for at in own)).checked())
        moves = [x for at in own for x in _moves(given[at], parts[at]) if x[0] > _UNNOTICED * size]
        if moves:
            distance, place = max(moves)
            texts.append(
                f"shape.{figure.name} is joined to another at {counted(len(moves), 'point')} where"
                f" they nearly touch. It moves most at {point_text(place)}, by {distance:.2g} m"
            )
    return Revision(moved, [Change("exact", x) for x in texts], [f"{x}." for x in texts])


def _edges(part: Any) -> Any:
    return part.boundary if part.area else part


def _onto(part: Any, edges: Any, reach: float) -> Any:
    """Its points move onto the `edges`, and it takes in those of their corners that it passes."""

    def projected(points: Array) -> Array:
        ends = shapely.get_coordinates(shapely.shortest_line(shapely.points(points), edges))[1::2]
        return np.where(np.linalg.norm(ends - points, axis=1, keepdims=True) < reach, ends, points)

    return shapely.snap(shapely.transform(part, projected), edges, reach)


def _onto_circle(part: Any, centre: Array, radius: float, reach: float) -> Any:
    def projected(points: Array) -> Array:
        distances = np.linalg.norm(points - centre, axis=1, keepdims=True)
        is_near = np.abs(distances - radius) < min(reach, _OF_THE_WIDTH * radius)
        return np.where(
            is_near, centre + radius * (points - centre) / distances.clip(1e-300), points
        )

    return shapely.transform(part, projected)


def _moves(before: Any, after: Any) -> list[tuple[float, list[float]]]:
    """For each point that either has: how far it lies from the other, and where."""
    if before.equals_exact(after, 0):
        return []
    moves = {}
    for one, other in ((before, after), (after, before)):
        points = shapely.get_coordinates(one)
        distances = shapely.distance(shapely.points(points), _edges(other))
        moves[distances.max()] = list(zip(distances.tolist(), points.tolist(), strict=True))
    return moves[max(moves)]
