"""Tells the user what a run is doing, and how far it has come."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal

from forchheimer.case.schema import CaseFile
from forchheimer.output.progress import Status
from forchheimer.output.summary import LevelRecord


class Progress:
    """The share that is done is how far, in logarithms, a measure has come to its goal."""

    def __init__(self, settings: CaseFile, report: Callable[[str], None]) -> None:
        self._report = report
        solver, adapt, accuracy = settings.solver, settings.adapt, settings.accuracy
        #: The key of a level's record that an adaptive run must bring down.
        self._key: Literal["half_width", "estimate"] | None = (
            "half_width" if accuracy else "estimate" if adapt else None
        )
        self._goal = accuracy or (adapt.tolerance or 1e-3 if adapt else solver.tolerance)
        self._measures: list[float] = [] if self._key else [1.0]

    def __call__(self, text: str) -> None:
        first, last, goal = (self._measures or [1.0])[0], min(self._measures or [1.0]), self._goal
        done = math.log(first / last) / math.log(first / goal) if goal < last < first else 0.0
        self._report(Status(text, 1.0 if last <= goal else done))

    def after_step(self, step: int, measure: float) -> None:
        if not self._key:
            self._measures.append(measure)
        if step <= 20 or step % 100 == 0:
            self(f"  step {step}: {measure:.1e}")

    def after_level(self, record: LevelRecord) -> None:
        if self._key and (measure := record[self._key]):
            self._measures.append(measure)
