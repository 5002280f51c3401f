"""From the quantities of the solved problem to what the case asks: true pressures, and masses."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from forchheimer.case.fluids.gas import Compressible
from forchheimer.case.load import Case
from forchheimer.certify.intervals import Interval
from forchheimer.certify.quantities import Quantity
from forchheimer.fem.cells import total
from forchheimer.output.summary import Answer
from forchheimer.quadrature.sampler import Batch, Sampler
from forchheimer.solver.solution import Solution

_ROUND_OFF = 1e-14
_NOT_LINEAR = (
    "a gas's is not linear in the pseudo-pressure, whose mean gives the effective pressure"
)


def in_true_pressures(quantities: list[Quantity], fluid: Compressible) -> list[Quantity]:
    """Each mean pseudo-pressure becomes the pressure that has it. The map is monotone."""
    potentials = [x.best for x in quantities if x.kind == "mean_pressure"]
    error = fluid.error(*fluid.pressure(np.array([min(potentials), max(potentials)])))
    flow = max(abs(x.best) for x in quantities if x.kind == "flow_rate")

    def mapped(x: Quantity) -> Quantity:
        is_pressure, interval = x.kind == "mean_pressure", x.interval
        if interval and x.is_bounded:
            outward = np.array([-1, 1]) * (interval.low < interval.high)
            ends = np.array([interval.low, interval.high])
            ends += outward * error * (np.ptp(potentials) if is_pressure else flow)
            if is_pressure:
                ends = fluid.pressure(ends) * (1 + _ROUND_OFF * outward)
            interval = _with_ends(interval, *ends.tolist(), rescaled=is_pressure)
        value = float(fluid.pressure(x.value)) if is_pressure else x.value
        return replace(x, value=value, interval=interval)

    return list(map(mapped, quantities))


def stated(x: Quantity, case: Case) -> Answer:
    """The quantity under its name in the summary. It is in true pressures already."""
    ends = (x.interval.low, x.interval.high) if x.interval and x.is_bounded else None
    caveats = x.interval.caveats if x.interval and not ends else ()
    answer = Answer(x.names, x.kind, x.value, ends, caveats)
    section, fluid = case.settings.boundary.get(x.names[0]), case.fluid
    if x.kind == "flow_rate":
        return _times(answer, "mass_rate", fluid.density) if fluid.gas else answer
    if fluid.compressible and section and isinstance(given := section.pressure, float):
        return replace(answer, value=given, ends=ends and (given, given))
    if fluid.gas and not (section and section.has_one_pressure):
        return replace(answer, kind="effective_pressure")
    return answer


def answers(quantities: list[Quantity], case: Case, solution: Solution) -> list[Answer]:
    """The quantities, and what follows from them."""
    direct, gas, density = [stated(x, case) for x in quantities], case.fluid.gas, case.fluid.density
    if not gas:
        flows = [x for x in direct if x.kind == "flow_rate" and isinstance(density, float)]
        return direct + [_times(replace(x, caveats=()), "mass_rate", density) for x in flows]
    pressures = {x.names: x for x in direct if x.kind != "mass_rate"}
    means = [
        Answer(
            x.names,
            "mean_pressure",
            mean_pressure(solution, gas, case.boundaries[x.names[0]].markers),
            None,
            (_NOT_LINEAR,),
        )
        for x in direct
        if x.kind == "effective_pressure"
    ]
    masses = [x for x in direct if x.kind == "mass_rate" and x.names in pressures]
    return [*(_as_volume(x, pressures[x.names], gas) for x in masses), *means, *direct]


def _with_ends(interval: Interval, low: float, high: float, *, rescaled: bool) -> Interval:
    parts = interval.parts
    if rescaled and parts is not None and interval.half_width > 0:
        parts = parts.copy(deepcopy=True)
        parts.dat.data[:] *= np.sqrt((high - low) / (2 * interval.half_width))
    return replace(interval, low=low, high=high, parts=parts)


def _times(answer: Answer, kind: str, factor: object) -> Answer:
    assert isinstance(factor, float)
    ends = answer.ends and (factor * answer.ends[0], factor * answer.ends[1])
    return replace(answer, kind=kind, value=factor * answer.value, ends=ends)


def _as_volume(mass: Answer, pressure: Answer, gas: Compressible) -> Answer:
    """The volume that the mass has at the boundary's pressure."""

    def volumes(masses: Any, pressures: Any) -> list[float]:
        densities = gas.density(np.maximum(pressures, 1e-100))
        return sorted(np.divide.outer(np.array(masses), densities).ravel().tolist())

    ends = None
    if mass.ends and pressure.ends and (pressure.ends[0] > 0 or not any(mass.ends)):
        ends = (corners := volumes(mass.ends, pressure.ends))[0], corners[-1]
    return Answer(mass.names, "flow_rate", volumes(mass.value, pressure.value)[0], ends)


def mean_pressure(solution: Solution, gas: Compressible, markers: tuple[int, ...]) -> float:
    data, problem = solution.discrete.data, solution.problem
    # The axis has no area, and there the mean is by length.
    weight = problem.thickness + (0 if data.area(markers) > 0 else 1)
    sampler = Sampler(data.cells.boundary(markers), [weight, solution.pressure])

    def weighted(batch: Batch) -> object:
        return batch.values[0] * gas.pressure(batch.values[1])

    return total(problem.mesh, sampler.integrate(weighted, 8)) / sampler.total(1)
