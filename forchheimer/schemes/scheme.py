"""What a scheme adds to the array kernels for the certificate: a flux that conserves mass."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import firedrake as fd

from forchheimer.arrays import Array
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.schemes.equilibration import Equilibrator
from forchheimer.schemes.given import Defects, GivenData
from forchheimer.schemes.kernels import KernelDiscretisation


class Scheme(KernelDiscretisation):
    @abstractmethod
    def equilibrator(
        self, velocity: Polynomial, gradient: Polynomial
    ) -> tuple[Equilibrator, Array, Array]:
        """What solves (23) for a Newton step from τ = A⁻¹(f - ∇p_h), with its H and its y.

        The `velocity` u_h is a first guess of τ, and the `gradient` is ∇p_h.
        """

    @abstractmethod
    def defects(
        self, given: GivenData, pressure: fd.Function, equilibrate: Equilibrator
    ) -> Defects:
        """What the equilibrated flux and p_h miss of the given data."""

    @abstractmethod
    def flux_function(self, flux: Polynomial, values_at: Callable[[Points], Array]) -> fd.Function:
        """An equilibrated flux as a function. `values_at` gives it without the thickness."""
