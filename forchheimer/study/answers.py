"""From the quantities of the solved problem to what the case asks: true pressures, and masses."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from forchheimer.case.clashes import CLASH
from forchheimer.case.fluids.gas import Compressible
from forchheimer.case.load import Case
from forchheimer.certify.quantities import Quantity
from forchheimer.fem.cells import total
from forchheimer.mesh.entities import Entities
from forchheimer.output.summary import Answer
from forchheimer.quadrature.sampler import Batch, Sampler
from forchheimer.solver.solution import Solution

_ROUND_OFF = 1e-14
_PRESSURE_KEYS = {"wells": "pressure", "outsides": "outside_pressure"}
_NOT_LINEAR = "for a gas, only the effective pressure has one"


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
                interval = interval.moved_to(*ends.tolist())
            else:
                interval = replace(interval, low=float(ends[0]), high=float(ends[1]))
        value = float(fluid.pressure(x.value)) if is_pressure else x.value
        return replace(x, value=value, interval=interval)

    return list(map(mapped, quantities))


def is_one_pressure(x: Quantity, case: Case) -> bool:
    """Whether a mean pressure is that of a place which has only one."""
    section = case.settings.boundary.get(x.names[0]) if x.owner == "boundaries" else None
    if section and section.total and case.settings.has_force:
        return False  # it has one head
    return x.owner in ("wells", "outsides") or bool(section and section.has_one_pressure)


def stated(x: Quantity, case: Case) -> Answer:
    """The quantity under its name in the summary. It is in true pressures already."""
    ends = (x.interval.low, x.interval.high) if x.interval and x.is_bounded else None
    caveats = x.interval.caveats if x.interval and not ends else ()
    part, fluid = x.part, case.fluid
    if x.kind == "flow_rate":
        answer = Answer(x.names, x.kind, x.best, ends, caveats, part)
        if x.owner == "boundaries" and len(x.names) == 1 and x.names[0] in case.clashes:
            why = CLASH.format(case.clashes[x.names[0]])
            answer = replace(answer, value=math.nan, ends=None, caveats=(why,))
        return _times(answer, "mass_rate", fluid.density) if fluid.gas else answer
    answer = Answer(x.names, _PRESSURE_KEYS.get(x.owner, x.kind), x.best, ends, caveats, part)
    if fluid.compressible and isinstance(given := _given(x, case, "pressure"), float):
        return replace(answer, value=given, ends=ends and (given, given))
    if fluid.gas and not is_one_pressure(x, case):
        return replace(answer, kind="effective_pressure")
    return answer


def spoken(x: Quantity, case: Case) -> Answer:
    """As `stated`, but a pressure is a head if the case speaks in those."""
    answer = stated(x, case)
    if x.kind == "flow_rate" or not (case.heads and case.heads.are_spoken):
        return answer
    kind, weight = answer.kind.replace("pressure", "head"), case.heads.weight
    if isinstance(given := _given(x, case, "head"), float):
        return replace(
            answer, kind=kind, value=given, ends=answer.ends and (given, given), caveats=()
        )
    ends = answer.ends
    if ends:
        noise = _ROUND_OFF * (abs(x.datum) + abs(x.value)) * (ends[0] < ends[1])
        ends = (ends[0] - x.datum - noise) / weight, (ends[1] - x.datum + noise) / weight
    return replace(answer, kind=kind, value=(x.best - x.datum) / weight, ends=ends, caveats=())


def answers(quantities: list[Quantity], case: Case, solution: Solution) -> list[Answer]:
    """The quantities, and what follows from them."""
    direct, gas, density = [stated(x, case) for x in quantities], case.fluid.gas, case.fluid.density
    if not gas:
        flows = [x for x in direct if x.kind == "flow_rate" and isinstance(density, float)]
        masses = [_times(replace(x, caveats=()), "mass_rate", density) for x in flows]
        heads = (spoken(x, case) for x in quantities)
        return direct + masses + [x for x in heads if x.kind.endswith("head")]
    pressures = {
        (x.part, x.names): x for x in direct if x.kind not in ("mass_rate", "outside_pressure")
    }
    means = [_true_mean(x, case, solution, gas) for x in direct if x.kind == "effective_pressure"]
    masses = [x for x in direct if x.kind == "mass_rate" and (x.part, x.names) in pressures]
    return [*(_as_volume(x, pressures[x.part, x.names], gas) for x in masses), *means, *direct]


def _given(x: Quantity, case: Case, key: str) -> Any:
    """What the case gives under this key for the very place of a quantity, if anything."""
    if x.owner == "wells":
        return getattr(case.settings.well[x.names[0]], key)
    section = case.settings.boundary.get(x.names[0]) if x.owner != "observations" else None
    return getattr(section, key) if section and section.is_link == (x.owner == "outsides") else None


def _true_mean(x: Answer, case: Case, solution: Solution, gas: Compressible) -> Answer:
    """The mean pressure of a gas over the place that has this effective pressure."""
    cells = solution.discrete.data.cells
    if x.part != "observations":
        place = cells.boundary(case.boundaries[x.names[0]].markers)
    elif markers := case.observations[x.names[0]].markers:
        place = cells.region(markers)
    else:
        return replace(x, kind="mean_pressure")  # a point has only one pressure
    value = mean_pressure(solution, gas, place)
    return replace(x, kind="mean_pressure", value=value, ends=None, caveats=(_NOT_LINEAR,))


def _times(answer: Answer, kind: str, factor: object) -> Answer:
    assert isinstance(factor, float)
    ends = answer.ends and (factor * answer.ends[0], factor * answer.ends[1])
    return replace(answer, kind=kind, value=factor * answer.value, ends=ends)


def _as_volume(mass: Answer, pressure: Answer, gas: Compressible) -> Answer:
    """The volume that the mass has at the boundary's pressure."""

    def volumes(masses: Any, pressures: Any) -> list[float]:
        densities = gas.density(np.maximum(pressures, 1e-100))
        return sorted(np.divide.outer(np.array(masses), densities).ravel().tolist())

    value, ends = volumes(mass.value, pressure.value)[0], None
    if mass.ends and pressure.ends and (pressure.ends[0] > 0 or not any(mass.ends)):
        ends = (corners := volumes(mass.ends, pressure.ends))[0], corners[-1]
        value = sum(ends) / 2
    return Answer(mass.names, "flow_rate", value, ends, part=mass.part)


def mean_pressure(solution: Solution, gas: Compressible, entities: Entities) -> float:
    problem = solution.problem
    # The axis has no area, and there the mean is by length.
    weight = problem.thickness + (0 if Sampler(entities, [problem.thickness]).total(1) > 0 else 1)
    sampler = Sampler(entities, [weight, solution.pressure])

    def weighted(batch: Batch) -> object:
        return batch.values[0] * gas.pressure(batch.values[1])

    return total(problem.mesh, sampler.integrate(weighted, 8)) / sampler.total(1)
