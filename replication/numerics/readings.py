"""The two readings of the paper: its formulas to the letter, and those that give its tables.

The reconciled forms, and the tolerance 3e-5, were chosen to fit the published numbers. They
are an inference about the authors' code, which is not public.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Reading:
    #: Also the name of this reading's total of the indicators, and of its property on `Errors`.
    name: str
    #: Ends the names of this reading's columns.
    suffix: str
    #: For the stop on Err_L.
    tolerance: float

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    def of(self, relative: Any) -> float:
        return float(getattr(relative, self.name))


RECONCILED = Reading("reconciled", "", 3e-5)
AS_PRINTED = Reading("as_printed", "_as_printed", 1e-5)
READINGS = RECONCILED, AS_PRINTED


def in_both_readings(columns: Callable[[Reading], dict[str, Any]]) -> dict[str, Any]:
    return {
        name + reading.suffix: value
        for reading in READINGS
        for name, value in columns(reading).items()
    }
