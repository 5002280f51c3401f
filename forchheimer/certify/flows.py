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

    @property
    def is_quadratic(self) -> bool:
        """Whether the bounds' integrands are squares of the fields, as they are without inertia."""
        formula = self.sampler.formula
        has_inertia = any(x != 0 or isinstance(x, int) for x in formula.outputs[1])
        has_slack = self.uncertainty or self.defects or self.thickness.degree
        return formula.is_cellwise_constant and not (has_inertia or has_slack)

    def exact_degree(self, *others: Polynomial) -> int | None:
        """The degree of a rule that is exact for the bounds' integrands, with these fields too."""
        fields = self.flux, self.pressure_gradient, self.thickness, *others
        if degree := max(x.degree for x in fields):
            return 2 * degree if self.is_quadratic else None
        return 1 if self.sampler.formula.is_cellwise_constant else None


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
