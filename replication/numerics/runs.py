"""Runs of the paper's iteration, stopped under either reading."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import firedrake as fd

from forchheimer import Balanced, Damped, Iterate, Newton, Problem, Solution, Solver
from replication.numerics.measures import last_change
from replication.numerics.readings import READINGS, Reading
from replication.numerics.search import smooth_count

Start = Literal["zero", "darcy"]


def paper_solver(problem: Problem) -> Solver:
    """The paper's own experiments run on the weak form as Firedrake assembles it."""
    return Solver(problem, assembly="forms")


@dataclass
class Run:
    """The history of Err_L under each reading. One run gives both counts."""

    histories: dict[Reading, list[float]] = field(default_factory=lambda: {r: [] for r in READINGS})

    def follow(
        self, solver: Solver, method: Damped | Newton, start: Start | fd.Function, limit: int
    ) -> Iterator[tuple[Reading, Iterate]]:
        """Yield each reading at the step where it stops, if it does within `limit` steps."""
        running = list(READINGS)
        for state in itertools.islice(solver.iterate(method, start), limit):
            change = last_change(state)
            for reading in tuple(running):
                self.histories[reading].append(reading.of(change))
                if reading.of(change) < reading.tolerance:
                    running.remove(reading)
                    yield reading, state
            if not running:
                return

    def count(self, reading: Reading) -> float:
        return smooth_count(self.histories[reading], reading.tolerance)


class Trials:
    """Counts for any α on one mesh. A run that is far behind the best is given up."""

    def __init__(self, solver: Solver, start: Start, max_iterations: int) -> None:
        self._solver, self._start = solver, start
        self._limits = dict.fromkeys(READINGS, max_iterations)
        self._counts: dict[tuple[float, Reading], float] = {}

    def count(self, alpha: float, reading: Reading) -> float:
        """The other reading's count is kept too, if it stops first."""
        if (alpha, reading) not in self._counts:
            run, self._counts[alpha, reading] = Run(), math.inf
            for stopped, _ in run.follow(
                self._solver, Damped(alpha), self._start, self._limits[reading]
            ):
                count = self._counts[alpha, stopped] = run.count(stopped)
                self._limits[stopped] = min(self._limits[stopped], math.ceil(1.25 * count) + 5)
                if stopped is reading:
                    break
        return self._counts[alpha, reading]


def solve_balanced(
    problem: Problem,
    reading: Reading,
    alpha: float,
    gamma: float,
    max_iterations: int,
    solver: Callable[[Problem], Solver] = paper_solver,
) -> Solution:
    """From the Darcy solution until η^L ≤ γ η^D."""
    stop = Balanced(gamma, total=reading.name)
    return solver(problem).solve(Damped(alpha), stop=stop, max_iterations=max_iterations)


def whole(count: float) -> int | None:
    return math.ceil(count) if count < math.inf else None
