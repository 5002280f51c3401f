"""Figures 3 to 10: the second test case, on a substitute for the paper's polygon."""

from __future__ import annotations

import itertools
from typing import Annotated

from pydantic import AfterValidator, Field

from replication.settings import BalancedRun, Increasing, Size, Values, limited


def _simple_polygon(corners: list[tuple[float, float]]) -> list[tuple[float, float]]:
    points = [complex(*corner) for corner in corners]
    sides = list(itertools.pairwise([*points, points[0]]))

    def turn(a: complex, b: complex, c: complex) -> float:
        return ((b - a).conjugate() * (c - a)).imag

    crossing = any(
        turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0
        for (a, b), (c, d) in itertools.combinations(sides, 2)
    )
    touching = any(
        turn(a, b, c) == 0 and ((c - a).conjugate() * (c - b)).real < 0
        for (a, b), c in itertools.product(sides, points)
    )
    if crossing or touching or len(set(points)) < len(points):
        raise ValueError("list each corner once, in order, so that no two sides cross")
    return corners


class Settings(BalancedRun):
    polygon: Annotated[
        list[tuple[float, float]],
        Field(min_length=3, max_length=200),
        AfterValidator(_simple_polygon),
    ] = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
    jump: float = 1
    triangles: Annotated[list[Size], Field(min_length=2), Increasing] = [912, 3956, 10389, 20361]


def parts(config: Values) -> dict[str, Values]:
    return {"polygon": limited(config, config["l_shape"])}
