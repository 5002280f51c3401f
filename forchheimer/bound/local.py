"""What the bounds need to know at the points of a batch."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from forchheimer.bound.reconstruction import Reconstruction
from forchheimer.fem.matrices import is_positive, least_eigenvalue, length, shifted, size
from forchheimer.model.sampled_law import SampledLaw
from forchheimer.sampling.sampler import Batch
from forchheimer.sampling.survey import Ranges

#: The largest κ with (|a| a - |b| b)·(a - b) ≥ κ |a| |a - b|² for all vectors a and b.
MONOTONICITY = 2 * math.sqrt(2) - 2


class Local:
    """Where samples do not see all of R, c and f, their enclosures give the extremes."""

    def __init__(self, found: Reconstruction, batch: Batch) -> None:
        resistance, inertia, self.force = batch.values
        self.law = SampledLaw(resistance, inertia)
        self.thickness = found.thickness.at(batch)
        #: σ, |σ| and ∇p_h.
        self.flux = found.flux.field.at(batch) / self.thickness
        self.speed = length(self.flux)
        self.gradient = found.gradient.at(batch)
        #: r = A(σ) - f + ∇p_h.
        self.residual = self.law.drag(self.flux) - (self.force - self.gradient)
        #: W = R + κ c |σ|.
        self.weight = shifted(resistance, MONOTONICITY * inertia * self.speed)
        self.least_resistance = least_eigenvalue(resistance)
        self.least_inertia = self.most_inertia = inertia
        #: How far r and A'(σ) can be from their samples.
        self.residual_slack: Any = 0.0
        self.tangent_slack: Any = 0.0
        #: Where the data are unbounded, or not positive.
        self.is_void = ~(is_positive(resistance) & (inertia >= 0) & np.isfinite(self.force).all(0))
        self.is_doubtful = batch.ranges is not None
        if batch.ranges is not None:
            self._doubt(*batch.ranges[:3])

    def _doubt(self, resistance: Ranges, inertia: Ranges, force: Ranges) -> None:
        dimension = len(self.flux)
        shape = (dimension, dimension, 1, -1) if len(resistance.low) > 1 else (1, -1)
        spread = size(resistance.doubt.reshape(shape))
        least = resistance.low
        if len(least) > 1:  # Gershgorin's circles
            most = np.maximum(-least, resistance.high).reshape(shape)
            others = most.sum(axis=0) - np.einsum("ii...->i...", most)
            least = (np.einsum("ii...->i...", least.reshape(shape)) - others).min(axis=0)
            least = np.maximum(least, np.where(self.is_void, 0, self.least_resistance) - spread)
        drag_slack = spread + inertia.doubt * self.speed
        residual_slack = drag_slack * self.speed + length(force.doubt)
        is_bounded = (least > 0) & np.isfinite(residual_slack)
        self.is_void = self.is_void | ~is_bounded
        self.least_resistance = np.where(is_bounded, least, self.least_resistance)
        self.least_inertia = np.maximum(inertia.low, 0)
        self.most_inertia = np.where(
            is_bounded, self.most_inertia + inertia.doubt, self.most_inertia
        )
        self.residual_slack = np.where(is_bounded, residual_slack, 0)
        self.tangent_slack = np.where(is_bounded, drag_slack + inertia.doubt * self.speed, 0)
