"""The quantities under their keys in the summary, with those that follow from them."""

from __future__ import annotations

import math
from dataclasses import replace

from forchheimer.certify.intervals import Interval
from forchheimer.certify.quantities import Quantity
from forchheimer.pose.clashes import CLASH
from forchheimer.pose.load import Case
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids import fluid_of
from forchheimer.study.quantities import given_at

_ROUND_OFF = 1e-14


def answers(quantities: list[Quantity], case: Case, solution: Solution) -> list[Quantity]:
    """All that the summary has. The `quantities` are in true pressures already."""
    direct = fluid_of(case).with_derived([stated(x, case) for x in quantities], solution)
    return direct + [_as_head(x, case) for x in direct if _has_head(x, case)]


def stated(x: Quantity, case: Case) -> Quantity:
    """A quantity under its key in the summary."""
    if x.is_rate and x.part == "boundaries" and len(x.names) == 1 and x.names[0] in case.clashes:
        why = CLASH.format(case.clashes[x.names[0]])
        x = replace(x, value=math.nan, interval=Interval(-math.inf, math.inf, (why,)))
    return fluid_of(case).stated(x)


def spoken(x: Quantity, case: Case) -> Quantity:
    """A quantity as the terminal shows it: a pressure is a head if the case speaks in those."""
    x = stated(x, case)
    return _as_head(x, case) if _has_head(x, case) else x


def _has_head(x: Quantity, case: Case) -> bool:
    return bool(case.heads and case.heads.are_spoken and "pressure" in x.kind)


def _as_head(x: Quantity, case: Case) -> Quantity:
    assert case.heads
    kind, weight, ends = x.kind.replace("pressure", "head"), case.heads.weight, x.ends
    if isinstance(given := given_at(x, case, "head"), float):
        return x.restated(kind, given, ends and (given, given))
    if ends:
        noise = _ROUND_OFF * (abs(x.datum) + abs(x.value)) * (ends[0] < ends[1])
        ends = (ends[0] - x.datum - noise) / weight, (ends[1] - x.datum + noise) / weight
    return x.restated(kind, (x.best - x.datum) / weight, ends)
