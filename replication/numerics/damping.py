"""The constants of the theorems on the damped iteration, with μ = ρ = 1."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from scipy.optimize import brentq


def contraction_bound(
    alpha: Any, least: float, beta: float, largest_speed: float
) -> tuple[Any, Any]:
    """Near the solution, a step shrinks the error at least by the larger of these two factors.

    The first is that of errors that creep, and the second of those that overshoot.
    """
    inertial = beta * largest_speed
    return alpha / (alpha + least), (inertial - alpha) / (alpha + least + inertial)


@dataclass(frozen=True)
class Constants:
    beta: float
    dimension: int
    h: float
    #: K_m and K_M, the extreme eigenvalues of K⁻¹.
    least: float
    most: float
    #: C_I, from L² to L³.
    inverse: float
    force: float
    #: Norms of u_{h,l}.
    lifting_l2: float
    lifting_l3: float
    #: Whether ℓ₀ and ℓ₁ are those that the proof gives, or those that are printed.
    corrected: bool = False

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Constants:
        return cls(**{field.name: row[field.name] for field in fields(cls) if field.name in row})

    @property
    def ell(self) -> tuple[float, float]:
        """ℓ₀ and ℓ₁."""
        data = (
            (1.5 / self.least + 0.5) * self.force**2
            + (0.5 + 1.5 * self.most**2 / self.least) * self.lifting_l2**2
            + 4 / 3 * self.beta * self.lifting_l3**3
        )
        factor = (2 / self.least) ** (1 if self.corrected else 2)
        return factor * data, factor * self.lifting_l2**2

    def bound_l2(self, alpha: float) -> float:
        """L₁, the bound on ‖u_h^i‖₂."""
        ell_0, ell_1 = self.ell
        return math.sqrt(ell_0 + ell_1 * alpha)

    def bound_l3_cubed(self, alpha: float) -> float:
        """The bound on ‖u_h^i‖₃³. It drops the term α ‖u_h^{i-1}‖₂² of the proof."""
        return 1.5 * self.least / self.beta * self.bound_l2(alpha) ** 2

    @property
    def alpha_star(self) -> float:
        (ell_0, ell_1), beta = self.ell, self.beta
        growth = self.inverse**3 * self.h ** (-self.dimension / 2)
        common = 8 / 3 * beta / self.least * growth
        gamma_1 = common * self.most * math.sqrt(ell_1)
        gamma_2 = (
            1.5 * beta**2 / self.least * growth ** (4 / 3) * self.lifting_l3**2
            + common * (self.force + self.most * math.sqrt(ell_0))
            + 8 / 3 * beta**2 * growth**2 * max(2 * ell_0 / self.least, ell_1)
        )
        return 4 * (gamma_1 + math.sqrt(gamma_1**2 + gamma_2)) ** 2

    @property
    def alpha_star_star(self) -> float:
        """The zero of α³/8 - C̃ h^{-2d} (ℓ₀ + ℓ₁ α)², sought in log α as it is huge."""
        scale = 9 / 32 * self.beta**4 * self.inverse**12 / self.least
        scale /= self.h ** (2 * self.dimension)

        def excess(x: float) -> float:
            return 3 * x - math.log(8 * scale) - 4 * math.log(self.bound_l2(math.exp(x)))

        return math.exp(brentq(excess, -200, 200))

    @property
    def remarked_floor(self) -> float:
        """What the remark after the convergence theorem says that α** is at least."""
        scale = (self.beta**2 * self.inverse**4 / (2 * self.least)) ** 3
        scale /= self.h ** (2 * self.dimension)
        ell_0, ell_1 = self.ell
        terms = 8 * ell_1**2 * scale, 4 * math.sqrt(ell_0 * ell_1 * scale)
        return max(*terms, 2 * math.cbrt(ell_0**2 * scale))
