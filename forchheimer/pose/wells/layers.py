"""A well in level layers, with its bore and with a block, from the modes of the vertical flow.

Let T hold the slices' transmissivities, and C the conductances between them. In plan, each mode
v of C v = κ² T v obeys ∇²p = κ² p, so it dies away over its own leakage length 1 / κ. A block that
is wider than the lengths which the well excites misses the vertical flow beside the bore. The
difference between the two drawdowns is made up by a skin.
"""

from __future__ import annotations

import math

import numpy as np

from forchheimer.arrays import Array
from forchheimer.physics.well_radii import uneven_draw
from forchheimer.pose.wells.rock import Rock


class Layers:
    """Drawdowns are in units of Q μ / (2π T), where T is that of the open slices.

    `leakances` are those of the rock's bottom and top, as a permeability over a length. The
    drawdown vanishes at about the distance `extent`. That acts as a leak, so it must be far.
    """

    def __init__(self, rock: Rock, leakances: list[float], extent: float) -> None:
        resistances = rock.thicknesses / (2 * rock.vertical)
        between = rock.is_joined / (resistances[1:] + resistances[:-1])
        bottom, top = (
            x and 1 / (resistances[end] + 1 / x) for end, x in zip((0, -1), leakances, strict=True)
        )
        # C = Dᵀ D. The singular values of D T^-½ keep digits that the small eigenvalues would lose.
        steps = np.diff(np.eye(len(resistances)), axis=0, prepend=0, append=0)
        roots, factor = np.sqrt(rock.transmissivities), np.sqrt(np.r_[bottom, between, top])
        _, decays, modes = np.linalg.svd(factor[:, None] * steps / roots, full_matrices=False)
        self._decays, self._extent = decays, extent
        self._modes, self._weights = modes.T[rock.is_open], roots[rock.is_open]

    def of_bore(self, radius: float, skin: float, extent: float | None = None) -> float:
        """The flow enters through the wall of a cased bore: p = K₀(κ r) / (κ r K₁(κ r))."""
        from scipy.special import k0e, k1e

        x = np.hypot(self._decays, 1 / (extent or self._extent)) * radius
        return self._drawdown(k0e(x) / (x * k1e(x)), skin)

    def of_block(self, mean_distance: float, link: float) -> float:
        """The flow enters over the disc with this r₀, through ln(r₀ / r_w) + S = `link`."""
        from scipy.special import i1e, ive, k1e

        x = np.hypot(self._decays, 1 / self._extent) * mean_distance * math.exp(1 / 4)
        # The mean of K₀ over the disc. Its closed form loses its digits where x is small.
        limit = 1 / 4 - np.euler_gamma - np.log(x / 2)
        means = np.where(x < 1e-3, limit, 2 * (1 - 2 * i1e(x) * k1e(x)) / x**2)
        # A short mode is flatter over the block than the logarithm, so its draw is more even.
        bends = 48 * k1e(x) * ive(3, x.clip(max=1e4)) / x**2
        return self._drawdown(means + (1 - bends**2) * uneven_draw(link), link)

    def link_for(self, drawdown: float, mean_distance: float, guess: float) -> float:
        """The `link` with which a block has this drawdown. It is 0 if there is none."""
        from scipy.optimize import brentq

        def excess(link: float) -> float:
            return self.of_block(mean_distance, link) - drawdown

        if not excess(0) < 0 < excess(guess + 10):
            return 0.0
        return float(brentq(excess, 0, guess + 10, xtol=1e-9))

    def _drawdown(self, of_modes: Array, local: float) -> float:
        """All the open slices have one pressure in the well."""
        response = (self._modes * of_modes) @ self._modes.T + local * np.eye(len(self._modes))
        weights = self._weights
        return float(weights @ weights / (weights @ np.linalg.solve(response, weights)))
