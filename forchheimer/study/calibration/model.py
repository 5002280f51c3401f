"""What the case gives for the measurements, as a function of the variables x."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.keys import Changes, Key
from forchheimer.errors import ConvergenceError, InputError
from forchheimer.output.summary import PARTS, Entry
from forchheimer.pose.measured import Measured
from forchheimer.pose.runs import Run, Runs
from forchheimer.study.calibration.parameters import Parameter
from forchheimer.study.runs.crew import Crew, Failure

# Every row is solved several times to its accuracy, so by default its mesh stays below this.
_MOST_VERTICES = 30_000
# The step of the central differences. It is large, in case it moves the mesh.
_STEP = 0.01


@dataclass(frozen=True, eq=False)
class Datum:
    run: Run
    heading: str
    result: Measured

    @property
    def value(self) -> float:
        return self.run.measurements[self.heading] * self.result.scale


def data_of(runs: Runs) -> list[Datum]:
    return [Datum(x, own, runs.results[own]) for x in runs.rows for own in x.measurements]


@dataclass(frozen=True, eq=False)
class Solved:
    """All rows, solved to an accuracy. The arrays have an entry for each measurement."""

    summaries: dict[Run, Entry]
    values: Array
    half_widths: Array


class Model:
    """Its values are found on the meshes of the last `anchor`. They are NaN where a solve fails."""

    def __init__(
        self, runs: Runs, parameters: list[Parameter], crew: Crew, progress: Callable[[str], None]
    ) -> None:
        self.data, self.parameters = data_of(runs), parameters
        self.measured = np.array([x.value for x in self.data])
        self._rows = [x for x in runs.rows if x.measurements]
        self._crew, self._progress, self._adapt = crew, progress, runs.sample.settings.adapt
        self._anchors: list[Changes] = []
        self._known: dict[tuple[float, ...], Array] = {}
        self._steps = 0

    def numbers(self, x: Array) -> list[float]:
        return [own.number(at) for own, at in zip(self.parameters, x.tolist(), strict=True)]

    def anchor(self, numbers: Sequence[float], accuracy: float | str) -> Solved:
        """Solves each row to the accuracy, with its own measurements as the goals."""
        aim = f" to {100 * accuracy:.2g}%" if isinstance(accuracy, float) else ""
        self._progress(f"solving each row{aim}")
        settings: dict[Key, Any] = {("solver", "accuracy"): accuracy, ("solver", "bound"): True}
        settings |= {("solver", "intervals"): "goals", ("paths",): {}}
        has_a_limit = self._adapt and "max_vertices" in self._adapt.model_fields_set
        if accuracy != "off" and not has_a_limit:
            settings["adapt", "max_vertices"] = _MOST_VERTICES
        self._anchors, self._known = [], {}
        for run in self._rows:
            goals = [".".join(x.result.goal) for x in self.data if x.run is run]
            own = {**run.changes, **settings, ("solver", "goals"): goals}
            self._anchors.append(own | self._changes(numbers))
        outcomes = self._crew.all([("anchor", *x) for x in enumerate(self._anchors)])
        summaries = dict(zip(self._rows, outcomes, strict=True))
        for run, failure in ((run, x) for run, x in summaries.items() if isinstance(x, Failure)):
            values = ", ".join(
                f"{x.name} = {n:.6g} {x.unit}".strip()
                for x, n in zip(self.parameters, numbers, strict=True)
            )
            text = f"line {run.line} of the table, with {values}: {failure.message}"
            raise InputError(text) if failure.is_of_input else ConvergenceError(text, None)
        values, half_widths = np.array([_reported(x, summaries[x.run]) for x in self.data]).T
        self._known[tuple(numbers)] = values
        return Solved(summaries, values, half_widths)

    def at(self, trials: Sequence[Iterable[float]]) -> Array:
        """[trial, measurement], for some sets of the parameters' numbers, side by side."""
        new = [x for x in dict.fromkeys(map(tuple, trials)) if x not in self._known]
        pairs = [(row, numbers) for row in range(len(self._rows)) for numbers in new]
        tasks = [
            ("near", row, self._anchors[row], {**self._anchors[row], **self._changes(x)})
            for row, x in pairs
        ]
        outcomes = zip(pairs, self._crew.all(tasks), strict=True)
        found = {(self._rows[row], numbers): values for (row, numbers), values in outcomes}
        for numbers in new:
            self._known[numbers] = np.array([_picked(x, found[x.run, numbers]) for x in self.data])
            self._steps += 1
            self._progress(f"  step {self._steps}")
        return np.array([self._known[tuple(x)] for x in trials])

    def __call__(self, x: Array) -> Array:
        return np.asarray(self.at([self.numbers(x)])[0])

    def jacobian(self, x: Array, free: Sequence[int]) -> Array:
        """[measurement, free variable]. Where one side cannot be solved, the other is used."""
        least, steps = [own.bounds[0] for own in self.parameters], _STEP * np.eye(len(x))[[*free]]
        points = np.array([x + steps, np.where(x - steps > least, x - steps, x)])
        values = self.at([self.numbers(y) for y in points.reshape(-1, len(x))])
        values = values.reshape(2, len(steps), -1)
        has_failed = np.isnan(values).any(axis=2, keepdims=True)
        above, below = np.where(has_failed, self(x), values)
        spans = np.subtract(*np.where(has_failed, x, points)).sum(axis=1, keepdims=True)
        return np.asarray(((above - below) / np.where(spans > 0, spans, 1)).T)

    def signals(self, solved: Solved) -> Array:
        return np.array([_size(x, solved.summaries[x.run]) for x in self.data])

    def _changes(self, numbers: Sequence[float]) -> dict[Key, Any]:
        return {x.key: x.written(n) for x, n in zip(self.parameters, numbers, strict=True)}


def _size(datum: Datum, summary: Entry) -> float:
    """The size of a measurement. That of a level is from the nearest one that is given."""
    if not datum.result.goal[2].endswith("pressure"):
        return abs(datum.value)
    items = (item for part in PARTS for entry in summary[part].values() for item in entry.items())
    intervals = (ends for key, ends in items if key.endswith(f"{datum.result.kind}_interval"))
    given = [ends[0] for ends in intervals if ends and ends[0] == ends[1]]
    return float(min(abs(datum.value - level) for level in given or [0]))


def _reported(datum: Datum, summary: Entry) -> tuple[float, float]:
    """Its value and its half-width. A mean that has no interval takes that of the effective one."""
    part, name, _ = datum.result.goal
    entry = summary[part].get(name, {})
    key = next((x for x in datum.result.keys if x in entry), "")
    effective = f"effective_{key.removeprefix('mean_')}_interval"
    if entry.get(key) is None or not (ends := entry[f"{key}_interval"] or entry.get(effective)):
        why = "; ".join(entry.get("caveats", ["the case has no such value with an interval"]))
        raise InputError(f"line {datum.run.line} of the table, {datum.heading!r}: {why}")
    return entry[key], (ends[1] - ends[0]) / 2


def _picked(datum: Datum, values: Any) -> float:
    if isinstance(values, Failure):
        return math.nan
    keys = ((*datum.result.goal[:2], key) for key in datum.result.keys)
    return next((values[x] for x in keys if x in values), math.nan)
