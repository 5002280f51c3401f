"""The error bound as callers see it: numbers for the velocity, intervals for what is read off."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import firedrake as fd
import numpy as np

from forchheimer.bound.gap import Ball, ball
from forchheimer.bound.intervals import Interval
from forchheimer.bound.oscillation import CAUSES, oscillations
from forchheimer.bound.quantities import Quantities
from forchheimer.bound.reconstruction import Reconstruction
from forchheimer.errors import InputError
from forchheimer.fem.cells import Array, cell_field, total
from forchheimer.fem.garbage import free_garbage
from forchheimer.fem.matrices import least_eigenvalue
from forchheimer.fem.simplices import Simplices
from forchheimer.model.problem import Boundary
from forchheimer.sampling.polynomials import Points, Polynomial
from forchheimer.scheme.rest import force_noise, is_at_rest
from forchheimer.scheme.step import Iterate
from forchheimer.scheme.stopping import relative


class _MadeOnDemand:
    """The field `flux`, where it is given as None. Most callers never need the function."""

    def __get__(self, bound: ErrorBound | None, _: type) -> fd.Function:
        if bound is None:
            raise AttributeError  # tells the dataclass that there is no default
        if vars(bound)["flux"] is None:
            vars(bound)["flux"] = bound._known.reconstruction.as_function()
        return vars(bound)["flux"]

    def __set__(self, bound: ErrorBound, flux: fd.Function | None) -> None:
        vars(bound)["flux"] = flux


@dataclass(frozen=True, eq=False)
class ErrorBound:
    """Bounds on u - u_h. The drag norm is (∫ v·(R + κ c |σ|) v)^{1/2}, with κ = 0.83."""

    #: At least ‖u - u_h‖₂.
    velocity_l2: float
    #: At least the drag norm of u - u_h.
    velocity_drag: float
    #: `velocity_drag` over the drag norm of u_h.
    relative: float
    #: ‖u_h - σ‖₃: no bound, but close to ‖u - u_h‖₃.
    estimate_l3: float
    #: At least the duality gap between σ and p_h.
    gap: float
    #: For adaptivity: the root of each cell's mean share in `velocity_drag`² and `estimate_l3`³.
    parts: fd.Function
    #: σ, a velocity that conserves mass in every cell.
    flux: _MadeOnDemand = _MadeOnDemand()
    #: Why the bounds are only estimates. Empty when they are guaranteed.
    caveats: tuple[str, ...] = ()
    _quantities: Quantities | None = field(default=None, repr=False)

    @property
    def guaranteed(self) -> bool:
        return not self.caveats

    def flow_rate(self, boundary: Boundary) -> Interval:
        """An interval that holds the exact outward flow."""
        return self._with_caveats(self._known.flow_rate(boundary))

    def mean_pressure(self, boundary: Boundary) -> Interval:
        """An interval that holds the exact mean pressure."""
        return self._with_caveats(self._known.mean_pressure(boundary))

    def doubted(self, caveats: Iterable[str]) -> ErrorBound:
        """The same bound with these caveats too."""
        every = tuple(dict.fromkeys((*self.caveats, *caveats)))
        return replace(self, flux=vars(self)["flux"], caveats=every)

    def release(self) -> None:
        """Free the reconstruction's matrices, on all ranks at once. They are remade if needed."""
        self._known.reconstruction.equilibrate.release()

    def flux_at(self, points: Points) -> Array:
        """σ at some points, without making a function of it."""
        if self._quantities is None:
            return Polynomial.of(self.flux, Simplices.of(self.parts.function_space().mesh())).at(
                points
            )
        return self._known.reconstruction.flux_at(points)

    @property
    def _known(self) -> Quantities:
        if self._quantities is None:
            raise InputError("only a bound that comes from error_bound has intervals")
        return self._quantities

    def _with_caveats(self, interval: Interval) -> Interval:
        return replace(interval, caveats=tuple(dict.fromkeys((*self.caveats, *interval.caveats))))


def error_bound(state: Iterate) -> ErrorBound:
    """Bound the error of a solution, or of any iterate on the way to one."""
    free_garbage(mesh := state.discrete.mesh)
    reconstruction = Reconstruction(state)
    found, missed = ball(reconstruction), oscillations(reconstruction)
    reach = found.radius + math.sqrt(total(mesh, missed))
    error = found.distance + reach
    is_noise = is_at_rest(state) and error <= 100 * _noise(state)
    # The drag weight alone would neglect stagnation points, where it is least.
    parts = np.nan_to_num(found.parts[:2].sum(axis=0) + missed.sum(axis=0)), found.parts[2]
    shares = sum(part / (total(mesh, part) or 1) for part in parts)
    return ErrorBound(
        velocity_l2=found.distance_l2 + reach / math.sqrt(found.least_resistance),
        velocity_drag=error,
        relative=0.0 if is_noise else relative(error, found.size),
        estimate_l3=found.estimate_l3,
        gap=2 * found.radius**2,
        parts=cell_field(mesh, np.sqrt(shares / 2), "indicator"),
        flux=None,
        caveats=() if is_noise else _caveats(reconstruction, found, missed),
        _quantities=Quantities(reconstruction, missed, found),
    )


def _caveats(reconstruction: Reconstruction, found: Ball, missed: Array) -> tuple[str, ...]:
    data, flux = reconstruction.discrete.data, reconstruction.flux
    mesh = data.cells.mesh
    negligible = 1e-6 * (found.radius + found.distance) + 1e-10 * found.size
    caveats = [
        f"{cause}, above all near {data.cells.place_of_largest(part)}"
        for cause, part in zip(CAUSES, missed, strict=True)
        if not total(mesh, part) <= negligible**2
    ]
    caveats += found.caveats
    if not caveats and not flux.defect <= 1e-6 * flux.scale:
        caveats.append(
            f"no velocity was found that conserves mass to better than {flux.defect:.1e}"
        )
    samplers = (data.medium, data.source, *data.fluxes, *data.pressures)
    for name in sorted(set().union(*(sampler.formula.opaque for sampler in samplers))):
        caveats.append(f"{name} in the data cannot be enclosed, so only samples of it were seen")
    if mesh.ufl_coordinate_element().embedded_superdegree > 1:
        caveats.append("the cells are curved, and the bound takes them as straight")
    return tuple(caveats)


def _noise(state: Iterate) -> float:
    """The drag norm of the velocity that the round-off of the force can drive."""
    discrete = state.discrete
    least = least_eigenvalue(discrete.sampled_law.resistance)
    return math.sqrt(total(discrete.mesh, discrete.weights * force_noise(state) ** 2 / least))
