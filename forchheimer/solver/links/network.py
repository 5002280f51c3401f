"""All the links of a problem, and their terms in a step of the iteration.

With a link's flow q, and D p for the drop from the medium to its far end, the weak form gains

    ∫ (a q + b |q| q - D p + the given pressure) v = 0    for all flows v,

and the mass equation gains -∫ q Dφ. Where a link's total rate is given, the pressure at its far
end is one more unknown, a terminal, whose equation is ∫ q = rate.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.fem.cells import largest, total
from forchheimer.fem.coupling import withdrawn
from forchheimer.fem.nodes import with_halo
from forchheimer.physics.problem import Problem
from forchheimer.solver.links.link import DiscreteLink

_NONE = partial(np.empty, 0)


@dataclass(eq=False)
class LinkState:
    """What an iterate has in its links."""

    #: q, and the whole drop in pressure that drives it, at the points of all links.
    flows: Array = field(default_factory=_NONE)
    drops: Array = field(default_factory=_NONE)
    #: At each terminal.
    pressures: Array = field(default_factory=_NONE)

    def copy(self) -> LinkState:
        return LinkState(self.flows.copy(), self.drops.copy(), self.pressures.copy())


class Links:
    """Each path counts as a link. An array has the points of one link after those of another."""

    def __init__(self, problem: Problem, space: Any) -> None:
        self._space, self._mesh = space, problem.mesh
        rated = [name for name, link in problem.links.items() if link.rate is not None]
        self._links = [
            DiscreteLink(name, path, problem, space, rated.index(name) if name in rated else None)
            for name, link in problem.links.items()
            for path in range(len(link.paths))
        ]
        self.couplings = [link.coupling for link in self]
        #: Into each terminal.
        self.rates = np.array([problem.links[name].rate for name in rated], dtype=float)
        self.weights = joined([link.weights for link in self])
        self.given_pressures = joined([link.given_pressure for link in self])

    def __iter__(self) -> Iterator[DiscreteLink]:
        return iter(self._links)

    def __len__(self) -> int:
        return len(self._links)

    def with_an_outside(self, name: str) -> DiscreteLink:
        """The first path of the link of this name, unless it is a screen."""
        for link in self:
            if link.name == name and link.stated.is_screen:
                raise InputError(f"the link {name!r} is a screen: ask for the `flow_across` it")
            if link.name == name:
                return link
        raise InputError(
            f"the problem has no link {name!r}: it has {list(dict.fromkeys(x.name for x in self))}"
        )

    def each(self, values: Array) -> Iterator[tuple[DiscreteLink, Array]]:
        """Each link, with its part of the values."""
        ends = np.cumsum([len(link.weights) for link in self], dtype=int)
        return zip(self, np.split(values, ends), strict=False)

    def on_elements(self, name: str, flows: Array) -> Array:
        """The rate through each element of a link, by all its paths."""
        return np.sum([x.integrals(own) for x, own in self.each(flows) if x.name == name], axis=0)

    def at_rest(self) -> LinkState:
        return LinkState(0 * self.weights, 0 * self.weights, np.zeros(len(self.rates)))

    def drag(self, flows: Array) -> Array:
        return joined([link.drag(flow) for link, flow in self.each(flows)])

    def derivative(self, flows: Array) -> Array:
        return joined([link.derivative(flow) for link, flow in self.each(flows)])

    def drops(self, pressure: Array, at_terminals: Array, given: Array | float = 0.0) -> Array:
        """D p - given, from the pressure at this rank's nodes."""
        seen = with_halo(self._space, pressure) if self else pressure
        parts = self.each(np.broadcast_to(given, self.weights.shape))
        return joined([x.drop(seen[x.coupling.nodes], at_terminals, own) for x, own in parts])

    def withdrawn(self, flows: Array) -> tuple[Array | float, Array]:
        """∫ q Dφ, for the basis function φ of each node and of each terminal."""
        tested = [link.tested(flow) for link, flow in self.each(flows)]
        return withdrawn(self._space, self.couplings, tested)

    def inner(self, a: Array, b: Array) -> float:
        return total(self._mesh, self.weights * a * b) if self else 0.0

    def largest(self, values: Array) -> float:
        return max(largest(self._mesh, np.abs(values)), 0.0) if self else 0.0


def joined(parts: list[Array]) -> Array:
    return np.concatenate([np.empty(0), *parts])
