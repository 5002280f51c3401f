"""The sufficient dampings α* and α**, beside the α that works. Here μ = ρ = 1."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import firedrake as fd
import numpy as np
from scipy.optimize import brentq

from forchheimer import Damped, Problem, Solver, solve
from replication.cases import smooth, unit_mesh
from replication.measures import norm
from replication.readings import RECONCILED
from replication.runs import Trials, whole
from replication.search import golden_section

_WATCHED_STEPS = 20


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

    @property
    def ell(self) -> tuple[float, float]:
        """ℓ₀ and ℓ₁."""
        data = (
            (1.5 / self.least + 0.5) * self.force**2
            + (0.5 + 1.5 * self.most**2 / self.least) * self.lifting_l2**2
            + 4 / 3 * self.beta * self.lifting_l3**3
        )
        return (2 / self.least) ** 2 * data, (2 / self.least * self.lifting_l2) ** 2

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
        ell_0, ell_1 = self.ell
        scale = (
            9 / 32 * self.beta**4 * self.inverse**12 / self.least / self.h ** (2 * self.dimension)
        )

        def excess(x: float) -> float:
            return 3 * x - math.log(8 * scale) - 2 * math.log(ell_0 + ell_1 * math.exp(x))

        return math.exp(brentq(excess, -200, 200))

    @property
    def remarked_floor(self) -> float:
        """What the remark after the convergence theorem says that α** is at least."""
        ell_0, ell_1 = self.ell
        scale = (self.beta**2 * self.inverse**4 / (2 * self.least)) ** 3
        scale /= self.h ** (2 * self.dimension)
        terms = 8 * ell_1**2 * scale, 4 * math.sqrt(ell_0 * ell_1 * scale)
        return max(*terms, 2 * math.cbrt(ell_0**2 * scale))


def run(dimension: int, n: Sequence[int], beta: float, max_iterations: int) -> dict[str, Any]:
    rows = []
    for size in n:
        problem = smooth(unit_mesh(dimension, size), beta).problem
        constants, solver = measure_constants(problem, size), Solver(problem)
        rows.append(
            {
                "n": size,
                **asdict(constants),
                "alpha_star": constants.alpha_star,
                "alpha_star_star": constants.alpha_star_star,
                "remarked_floor": constants.remarked_floor,
                "iterate_over_bound": _largest_share_of_bound(solver, constants),
                **_in_practice(solver, beta, max_iterations),
            }
        )
    return {"rows": rows}


def measure_constants(problem: Problem, n: int) -> Constants:
    mesh, dimension = problem.mesh, problem.dimension
    samples = fd.Function(fd.TensorFunctionSpace(mesh, "CG", 2)).interpolate(problem.resistance)
    eigenvalues = np.linalg.eigvalsh(samples.dat.data_ro)
    # Darcy flow with K = I and f = 0 is the least discrete velocity that has this b and g.
    lifting = solve(replace(problem, resistance=1.0, inertia=0.0, force=None)).velocity
    h, volume = math.sqrt(dimension) / n, 1 / (math.factorial(dimension) * n**dimension)
    return Constants(
        beta=float(problem.inertia),
        dimension=dimension,
        h=h,
        least=float(eigenvalues.min()),
        most=float(eigenvalues.max()),
        # On P0, ‖v‖₃ = |κ|^{-1/6} ‖v‖₂ exactly.
        inverse=(volume / h**dimension) ** (-1 / 6),
        force=norm(problem.force, 2),
        lifting_l2=norm(lifting, 2),
        lifting_l3=norm(lifting, 3),
    )


def _largest_share_of_bound(solver: Solver, constants: Constants) -> float:
    """At α = α*, from zero: the largest ‖u_h^i‖₂ / L₁ and ‖u_h^i‖₃³ / (3 K_m L₁² / 2β)."""
    ell_0, ell_1 = constants.ell
    square = ell_0 + ell_1 * constants.alpha_star
    states = itertools.islice(solver.iterate(Damped(constants.alpha_star), "zero"), _WATCHED_STEPS)
    return max(
        max(
            norm(state.velocity, 2) / math.sqrt(square),
            norm(state.velocity, 3) ** 3 / (1.5 * constants.least / constants.beta * square),
        )
        for state in states
    )


def _in_practice(solver: Solver, beta: float, max_iterations: int) -> dict[str, Any]:
    undamped = Trials(solver, "zero", max_iterations).count(0.0, RECONCILED)
    trials = Trials(solver, "zero", max_iterations)
    best = golden_section(lambda a: trials.count(a, RECONCILED), beta / 1000, 100 * beta, 0.05)
    return {
        "alpha_best": best,
        "iterations_best": whole(trials.count(best, RECONCILED)),
        "iterations_undamped": whole(undamped),
    }
