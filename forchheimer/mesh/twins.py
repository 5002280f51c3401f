"""Pairs each facet on one side of a slit with the facet that lies against it, on any rank."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from forchheimer.arrays import Indices
from forchheimer.arrays.graphs import number_rows
from forchheimer.errors import InputError, point_text
from forchheimer.mesh.conversion import gathered
from forchheimer.mesh.entities import Entities


class Twins:
    """The `facets` are those of both sides. A slit is small, so every rank sees all of it."""

    def __init__(self, facets: Entities) -> None:
        self._mesh, comm = facets.mesh, facets.mesh.comm
        corners = gathered(facets.mesh, facets.corners().T)
        places = np.unique(corners.reshape(-1, corners.shape[2]), axis=0, return_inverse=True)[1]
        places = places.reshape(corners.shape[:2])
        pairs = number_rows(np.sort(places, axis=1))[0]
        if (is_single := np.bincount(pairs)[pairs] != 2).any():
            raise InputError(
                "a link with no pressure and no rate is a screen, which needs the two sides of a"
                f" slit, and the facet at {point_text(corners[is_single.argmax()].mean(axis=0))}"
                " has no other side: give it a pressure, or make the mesh with `slit`"
            )
        one, other = pairs.argsort(kind="stable").reshape(-1, 2).T
        twins = np.empty_like(pairs)
        twins[one], twins[other] = other, one
        first = sum(comm.allgather(len(facets))[: comm.rank])
        own = slice(first, first + len(facets))
        self._twins = twins[own]
        # Both sides agree on the order of the corners by place.
        ranks = places.argsort(axis=1).argsort(axis=1)
        self._own_ranks, self._twin_ranks = ranks[own], ranks[self._twins]

    def across(self, values: Any) -> Any:
        """The twins' values at the same points, for [lattice point, facet] of degree 0, 1 or 2."""
        theirs = gathered(self._mesh, values.T)[self._twins]
        if len(values) > 1:
            own, twin = (_by_place(x, len(values)) for x in (self._own_ranks, self._twin_ranks))
            theirs = np.take_along_axis(theirs, twin, axis=1)
            theirs = np.take_along_axis(theirs, own.argsort(axis=1), axis=1)
        return theirs.T


def _by_place(ranks: Indices, count: int) -> Indices:
    """[facet, k]: the lattice's points, in an order that follows from the corners' `ranks`."""
    corners = range(ranks.shape[1])
    points = list(itertools.combinations_with_replacement(corners, 1 + (count > len(corners))))
    return np.asarray((3**ranks)[:, points].sum(axis=2).argsort(axis=1))
