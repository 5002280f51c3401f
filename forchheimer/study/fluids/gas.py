"""A gas is answered in masses. Its intervals are those of the pressure at the mean potential."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import length
from forchheimer.certify.quantities import Quantity
from forchheimer.errors import OutOfRangeError
from forchheimer.fem.cells import by_cell, total
from forchheimer.output.fields import PointField
from forchheimer.quadrature.polynomials import Points
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids.means import WithEffectiveMeans
from forchheimer.study.fluids.phase import on_cells, reach
from forchheimer.study.quantities import is_one_pressure

# In pores that make up 30% of the volume, this is a Mach number of a third.
_FAST = 0.1


class Gas(WithEffectiveMeans):
    no_interval = "for a gas, only the effective pressure has one"

    @property
    def density(self) -> float:
        """ρ₀, the mass in each unit of the solver's volumes."""
        assert isinstance(self.fluid.density, float)
        return self.fluid.density

    def check(self, solution: Solution) -> None:
        """The expansion of a gas takes the share M² of the pressure's gradient. The law omits it.

        So M² is averaged with the weight of the power that is lost. Its largest value would only
        show how fine the mesh is at a corner.
        """
        super().check(solution)
        gas, data, mesh = self.state, solution.discrete.data, solution.problem.mesh
        potentials = on_cells(solution, solution.pressure.dat.data_ro).mean(axis=1)
        lowest, highest = reach(solution)
        pressures = gas.pressure(potentials.clip(lowest + 1e-6 * (highest - lowest), highest))
        speed, force = (
            length(by_cell(x).mean(axis=1)) for x in (solution.velocity, solution.driving_force)
        )
        # At a fixed temperature, sound travels at about (P/ρ)^½.
        squares = (self.density * speed) ** 2 / (pressures * gas.density(pressures))
        powers = (
            speed
            * force
            * data.cells.volumes
            * data.thickness(data.cells).coefficients.mean(axis=0)
        )
        mach = np.sqrt(total(mesh, squares * powers) / (total(mesh, powers) or 1))
        if mach > _FAST:
            raise OutOfRangeError(
                "the gas would choke, or come close to it: its superficial velocity would be about"
                f" {mach:.2g} times the speed of sound, and the law holds up to {_FAST:g}. It is"
                f" fastest near {data.cells.place_of_largest(squares)}. Lower the rate or the drop"
                " in pressure, or use a code for compressible flow"
            )

    def stated(self, x: Quantity) -> Quantity:
        if x.is_rate:
            return replace(x.times(self.density), kind="mass_rate")
        is_one = is_one_pressure(x, self.case)
        return super().stated(x) if is_one else replace(x, kind="effective_pressure")

    def with_derived(self, stated: list[Quantity], solution: Solution) -> list[Quantity]:
        """Adds the volume that each mass has at its own pressure, and the true mean pressures."""
        inside = (x for x in stated if x.kind not in ("mass_rate", "outside_pressure"))
        pressures = {(x.part, x.names): x for x in inside}
        masses = (x for x in stated if x.is_rate and (x.part, x.names) in pressures)
        volumes = [self._as_volume(x, pressures[x.part, x.names]) for x in masses]
        return [*volumes, *self.true_means(stated, solution), *stated]

    def amounts(self, rate: float) -> tuple[float | None, float | None]:
        return None, self.density * rate

    def potential_factor(self, held: float, other: float, factor: float) -> float:
        first, second = self.state.pressure(np.array([held, other]))
        wanted, (lowest, highest) = first + factor * (second - first), self.fluid.limits
        if not lowest.pressure < wanted <= highest.pressure:
            side, limit = ("above", highest) if wanted > highest.pressure else ("below", lowest)
            raise OutOfRangeError(f"{side} {limit.pressure:.6g} Pa, {limit.beyond}")
        return float((self.state.potential(wanted) - held) / (other - held))

    def shown(self, fields: dict[str, PointField], solution: Solution) -> dict[str, PointField]:
        gas, potentials = self.state, reach(solution)

        def pressure(points: Points) -> Array:
            return np.asarray(gas.pressure(fields["pressure"](points).clip(*potentials)))

        def velocity(points: Points) -> Array:
            density = gas.density(np.maximum(pressure(points), 1e-100))
            return np.asarray(masses["mass flux"](points) / density)

        masses = self.with_flows(fields, "mass flux", self.density)
        return masses | {"pressure": pressure, "velocity": velocity}

    def _as_volume(self, mass: Quantity, pressure: Quantity) -> Quantity:
        def volumes(masses: Any, pressures: Any) -> list[float]:
            densities = self.state.density(np.maximum(pressures, 1e-100))
            return sorted(np.divide.outer(np.array(masses), densities).ravel().tolist())

        ends = None
        if mass.ends and pressure.ends and (pressure.ends[0] > 0 or not any(mass.ends)):
            ends = (corners := volumes(mass.ends, pressure.ends))[0], corners[-1]
        return mass.restated("flow_rate", volumes(mass.best, pressure.best)[0], ends)
