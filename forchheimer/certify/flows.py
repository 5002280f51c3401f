"""The reconstructed flow in one conductor, and its values at the points of a quadrature rule."""

from __future__ import annotations

from dataclasses import dataclass

from forchheimer.arrays import Array
from forchheimer.physics.convexity import Convexity, Uncertainty
from forchheimer.physics.drag import SampledLaw
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Batch, Sampler


@dataclass(frozen=True, eq=False)
class Flow:
    """Each sum of the certificate has one integral over each of these.

    A link obeys the rock's law with one component, so (33) gives it the same fields.
    """

    #: The law's coefficients and the force, on the cells or the facets.
    sampler: Sampler
    thickness: Polynomial
    #: σ, times the thickness, and G p_h.
    flux: Polynomial
    pressure_gradient: Polynomial
    uncertainty: Uncertainty
    #: The D and the E of (20) on each element. None if σ and p_h meet the data exactly.
    defects: tuple[Array, Array] | None = None
    #: A link may have no linear drag, and so needs the inequality (34).
    is_link: bool = False

    def exact_degree(self, *others: Polynomial) -> int | None:
        """The degree of a rule that is exact for the bounds' integrands, with these fields too."""
        formula, fields = self.sampler.formula, (self.flux, self.pressure_gradient, self.thickness)
        if not formula.is_cellwise_constant:
            return None
        if not any(x.degree for x in (*fields, *others)):
            return 1
        # Without inertia, the integrands are squares of the fields.
        is_linear = not (
            self.uncertainty or any(x != 0 or isinstance(x, int) for x in formula.outputs[1])
        )
        return 2 if is_linear and self.sampler.entities.is_multilinear else None


class PointValues(Convexity):
    def __init__(self, flow: Flow, batch: Batch) -> None:
        *coefficients, force = batch.values
        self.thickness = flow.thickness.at(batch)
        super().__init__(
            SampledLaw(*coefficients),
            flow.flux.at(batch) / self.thickness,
            force,
            flow.pressure_gradient.at(batch),
            ranges=batch.ranges,
            uncertainty=flow.uncertainty.on(batch.roots),
            defects=flow.defects and [sizes[batch.roots] for sizes in flow.defects],
            may_lack_resistance=flow.is_link,
        )
