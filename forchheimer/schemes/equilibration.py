"""What solves (23): it finds the Raviart-Thomas field that conserves mass and is near a given one.

simplices/hybridised.py and blocks/two_point.py do that. All fields include the thickness.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from forchheimer.arrays import Array
from forchheimer.fem.garbage import free_garbage
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler
from forchheimer.schemes.balance import Balance
from forchheimer.schemes.kernels import KernelDiscretisation
from forchheimer.schemes.links import Links


@dataclass(frozen=True, eq=False)
class EquilibratedFlux:
    field: Polynomial
    #: The sum of what it fails to conserve, which the linear solver has left.
    mass_defect: float
    #: The size of the flow through the whole domain.
    typical_flow: float
    #: τ in each conductor of links.
    in_links: Sequence[Polynomial]
    #: The μ of each cell and of each terminal, if the scheme's multipliers lie there.
    multipliers: tuple[Array, Array] | None = None


class Equilibrator(ABC):
    #: For an iterative solver: the share of the typical flow that σ may fail to conserve.
    tolerance = 1e-7

    def __init__(self, discrete: KernelDiscretisation) -> None:
        self._discrete = discrete

    @abstractmethod
    def attach(self, link: Links, conductance: Array) -> None:
        """Adds some links. `conductance` is the integral of 1 / H over each element."""

    @abstractmethod
    def boundary_flows(self, samplers: list[Sampler], degree: int) -> Array:
        """The flows of the projections of these outward fluxes."""

    def as_force(self, field: Polynomial) -> Array:
        """A linear y, in the form that a call takes."""
        return field.at_nodes()

    @abstractmethod
    def __call__(
        self,
        force: Array,
        source: Array,
        given_flows: Array,
        tolerance: float,
        targets: Sequence[Array],
        rates: Array,
    ) -> EquilibratedFlux:
        """`force` is the y of (23), and `source` holds ∫ b λ as [corner, cell].

        The links' flows are to be near the `targets` at their points. The flows to the terminals
        must add up to the `rates`.
        """

    def release(self) -> None:
        vars(self).pop("_balance", None)
        free_garbage(self._discrete.mesh)

    @cached_property
    def _balance(self) -> Balance:
        return self._assemble()

    @abstractmethod
    def _assemble(self) -> Balance: ...
