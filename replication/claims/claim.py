"""A row of the claims table, and the three ways to get one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

FALSE, NOT_REPRODUCED = "false as printed", "not reproduced"
UNDER_A_READING, REPRODUCED = "reproduced under a stated reading", "reproduced"
BY_CONSTRUCTION, NOT_CHECKABLE = "holds by construction", "not checkable"
#: What does not hold comes first.
VERDICTS = FALSE, NOT_REPRODUCED, UNDER_A_READING, REPRODUCED, BY_CONSTRUCTION, NOT_CHECKABLE

OTHER_SETTINGS = "The configuration no longer has the settings that this test needs."

Data = TypeVar("Data")


@dataclass(frozen=True)
class Claim:
    claim: str
    label: str
    verdict: str
    criterion: str
    evidence: str
    control: str = ""
    control_flips: bool | None = None


def measured(
    claim: str,
    label: str,
    *,
    criterion: str,
    test: Callable[[Data], Any],
    subject: Data,
    evidence: str,
    control: tuple[str, Data],
    if_true: str = REPRODUCED,
    if_false: str = NOT_REPRODUCED,
) -> Claim:
    """One `test` judges the subject and the control. It returns None if it is too close to call."""
    holds, control_holds = test(subject), test(control[1])
    if holds is None:
        evidence += " That is closer to the limit than the choice of mesh moves it."
        return Claim(claim, label, NOT_CHECKABLE, criterion, evidence)
    flips = control_holds is not None and bool(control_holds) != bool(holds)
    return Claim(
        claim, label, if_true if holds else if_false, criterion, evidence, control[0], flips
    )


def by_construction(
    claim: str, label: str, why: str, criterion: str = "", holds: Any = True
) -> Claim:
    """It follows from the definitions, so a measurement could only find a fault in this code."""
    return Claim(claim, label, BY_CONSTRUCTION if holds else NOT_REPRODUCED, criterion, why)


def unchecked(claim: str, label: str, why: str) -> Claim:
    return Claim(claim, label, NOT_CHECKABLE, "", why)


def all_below(values: Any, limit: float, spread: float) -> bool | None:
    """None if a relative change by `spread` would alter the answer. NaN is not below."""
    worst = np.max(np.asarray(values, dtype=float))
    return None if abs(worst - limit) <= spread * worst else bool(worst < limit)
