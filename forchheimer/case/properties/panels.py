"""Smooth positive functions of one variable, as Chebyshev series on adjoining panels."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from forchheimer.arrays import Array

_DEGREE = 14
_TOLERANCE = 1e-11
_MOST_PANELS = 300


@dataclass(frozen=True, eq=False)
class Panels:
    edges: Array
    #: [term, panel]
    coefficients: Array

    def __call__(self, x: Any) -> Any:
        at = np.searchsorted(self.edges[1:-1], x)
        low, high = self.edges[at], self.edges[at + 1]
        reference = (2 * x - low - high) / (high - low)
        return chebyshev.chebval(reference, self.coefficients[:, at], tensor=False)

    def integral(self, start: float) -> Panels:
        coefficients = chebyshev.chebint(self.coefficients, lbnd=-1) * np.diff(self.edges) / 2
        wholes = coefficients.sum(axis=0)
        coefficients[0] += wholes.cumsum() - wholes
        coefficients[0] -= Panels(self.edges, coefficients)(start)
        return Panels(self.edges, coefficients)

    def error(self, low: float, high: float) -> float:
        """The relative size of the last terms, on the panels between `low` and `high`."""
        is_used = (self.edges[1:] >= low) & (self.edges[:-1] <= high)
        return float(_tail(self.coefficients[:, is_used]).max(initial=0))


def tabulate(functions: Callable[[float], Sequence[float]], edges: Sequence[float]) -> list[Panels]:
    """Halves the worst panel until each function is resolved."""

    def panel(low: float, high: float) -> tuple[float, float, float, Array]:
        nodes = chebyshev.chebpts1(_DEGREE + 1)
        values = [functions(x) for x in low + (high - low) * (1 + nodes) / 2]
        coefficients = chebyshev.chebfit(nodes, values, _DEGREE).astype(float)
        # A kink would otherwise use up all the panels.
        tail = float(_tail(coefficients).max()) if high - low > 1e-7 * edges[1] + 1e-7 * low else 0
        return tail, low, high, coefficients

    panels = list(itertools.starmap(panel, itertools.pairwise(edges)))
    while len(panels) < _MOST_PANELS:
        worst = max(range(len(panels)), key=lambda index: panels[index][0])
        tail, low, high, _ = panels[worst]
        if tail <= _TOLERANCE:
            break
        panels[worst : worst + 1] = panel(low, (low + high) / 2), panel((low + high) / 2, high)
    ends = np.array([edges[0], *(high for _, _, high, _ in panels)])
    return [Panels(ends, x) for x in np.array([x for *_, x in panels]).transpose(2, 1, 0)]


def _tail(coefficients: Array) -> Array:
    return np.asarray(np.abs(coefficients[-3:]).sum(axis=0) / np.abs(coefficients[0]))
