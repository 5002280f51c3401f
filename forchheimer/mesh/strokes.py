"""A named group of a mesh, as a picture shows it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from forchheimer.arrays import Array

Kind = Literal[
    "region", "boundary", "sealed", "wall", "screen", "river", "fracture", "section", "water"
]


@dataclass(frozen=True, eq=False)
class Stroke:
    name: str
    kind: Kind
    #: [facet, corner, axis]: its facets, or those around a region.
    facets: Array
    #: [point, axis]: some places on it where its name could stand, the best first.
    anchors: Array
