"""A seeded family of exact solutions in the unit square and cube, as NumPy formulas.

Every velocity is of order one. Points `x` have the shape (count, d).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import Legendre
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Member:
    kind: str
    #: K_m, and K_M over it.
    least: float
    anisotropy: float
    beta: float
    #: Its columns are the axes of K.
    rotation: Array
    #: Whether the smooth kinds' pressure grows with β, as it does where inertia drives it.
    is_steep: bool = True

    @property
    def eigenvalues(self) -> Array:
        return self.least * np.geomspace(1, self.anisotropy, len(self.rotation))

    @property
    def tensor(self) -> Array:
        return (self.rotation * self.eigenvalues) @ self.rotation.T

    def has(self, datum: str) -> bool:
        """Whether "b" or "g" is not zero."""
        return datum in self.kind.split()

    def fields(self, x: Array, n: int) -> Fields:
        """At these points, for a mesh with n cells along a side."""
        return KINDS[self.kind](self, x, n)


@dataclass(frozen=True, eq=False)
class Fields:
    #: K⁻¹ is this matrix times `variation`.
    resistance: Array
    velocity: Array
    pressure: Array
    #: None where f is whatever the momentum equation leaves.
    force: Array | None = None
    variation: Array | float = 1.0


def smooth(member: Member, x: Array, n: int, *, source: bool, flux: bool) -> Fields:
    """An eddy in a varying medium. The mesh resolves none of the data."""
    bubble, slope = x * (1 - x), 1 - 2 * x
    velocity = np.zeros_like(x)
    velocity[:, 0], velocity[:, 1] = bubble[:, 0] * slope[:, 1], -slope[:, 0] * bubble[:, 1]
    velocity *= 2 + 2 * x[:, 2:].sum(axis=1, keepdims=True)
    velocity += source * 2 * bubble + flux * np.roll(x, 1, axis=1) ** 2 / 2
    height = member.least + member.is_steep * member.beta
    pressure = height * np.cos(2 * x[:, 0] - x[:, 1]) * (1 + x[:, -1]) / 4
    return Fields(member.tensor, velocity, pressure, variation=1 + x[:, 0] * x[:, 1])


def channel(member: Member, x: Array, n: int) -> Fields:
    """A source feeds a sink along x: b alone."""
    t, velocity = x[:, 0], np.zeros_like(x)
    velocity[:, 0] = 4 * t * (1 - t)
    viscous, inertial = 2 * t**2 - 4 * t**3 / 3, 16 * (t**3 / 3 - t**4 / 2 + t**5 / 5)
    pressure = -member.least * viscous - member.beta * inertial
    return Fields(np.diag(member.eigenvalues), velocity, pressure, 0 * x)


def radial(member: Member, x: Array, n: int) -> Fields:
    """b is constant, and so is g on each side. Once converged, η^D2 is the whole estimate."""
    velocity = x + 0.5
    viscous = (velocity @ member.tensor * velocity).sum(axis=1) / 2
    inertial = member.beta * np.linalg.norm(velocity, axis=1) ** 3 / 3
    return Fields(member.tensor, velocity, -viscous - inertial, 0 * x)


def layers(member: Member, x: Array, n: int) -> Fields:
    """Even flow across layers that no cell's mean shows. η^D1 is the whole estimate."""
    # In this direction the viscous drag is along x, and so is a gradient.
    direction = np.linalg.inv(member.tensor)[0]
    length, ripple = np.linalg.norm(direction), Legendre.basis(3, domain=[0, 1])
    velocity, within = np.ones_like(x) * direction / length, n * x[:, 0] % 1
    viscous = (4 * x[:, 0] + ripple.integ()(within) / n) / (3 * length)
    pressure = -viscous - member.beta * (velocity * x).sum(axis=1)
    return Fields(member.tensor, velocity, pressure, 0 * x, variation=(4 + ripple(within)) / 3)


def circuit(member: Member, x: Array, n: int) -> Fields:
    """Unit speed round the square. On a crossed mesh, η^L is the whole estimate at every step."""
    side = np.column_stack([x[:, 1], 1 - x[:, 0], 1 - x[:, 1], x[:, 0]]).argmin(axis=1)
    velocity = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1]])[side]
    force = (member.least + member.beta) * velocity
    return Fields(member.least * np.eye(2), velocity, 0 * x[:, 0], force)


#: By the data that are not zero.
KINDS: dict[str, Callable[[Member, Array, int], Fields]] = {
    "smooth f": partial(smooth, source=False, flux=False),
    "smooth f b": partial(smooth, source=True, flux=False),
    "smooth f g": partial(smooth, source=False, flux=True),
    "smooth f b g": partial(smooth, source=True, flux=True),
    "channel b": channel,
    "radial b g": radial,
    "layers g": layers,
    "circuit f": circuit,
}
#: The kind whose velocity is zero along two walls.
STAGNANT = "smooth f b"
#: The kinds whose exact solution is smooth, and the same on every mesh.
REGULAR = tuple(kind for kind in KINDS if not kind.startswith(("layers", "circuit")))


def draw_members(
    dimension: int,
    seed: int,
    draws: int,
    least: Sequence[float],
    beta: Sequence[float],
    anisotropy: Sequence[float],
) -> list[Member]:
    """`draws` of each kind: a Latin hypercube in the logarithms, and the extremes of K_m and β."""
    random = np.random.default_rng([seed, dimension])
    kinds = [kind for kind in KINDS if dimension == 2 or kind != "circuit f"] * draws
    count = len(kinds)
    shares = np.column_stack([random.permutation(count) + random.random(count) for _ in range(3)])
    shares /= count
    shares[random.choice(count, 4, replace=False), :2] = [[0, 0], [0, 1], [1, 0], [1, 1]]
    low, high = np.transpose([least, beta, anisotropy])
    return [
        Member(kind, k_m, ratio, inertia, np.linalg.qr(random.normal(size=(dimension,) * 2))[0])
        for kind, (k_m, inertia, ratio) in zip(
            kinds, (low * (high / low) ** shares).tolist(), strict=True
        )
    ]
