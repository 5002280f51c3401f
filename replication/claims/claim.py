"""A row of the claims table, and the ways to get one."""

from __future__ import annotations

from collections.abc import Callable, Sized
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

FALSE, NOT_REPRODUCED = "false as printed", "not reproduced"
UNDER_A_READING, REPRODUCED = "reproduced under a stated reading", "reproduced"
BY_CONSTRUCTION, NOT_CHECKABLE = "holds by construction", "not checkable"
#: What does not hold comes first.
VERDICTS = FALSE, NOT_REPRODUCED, UNDER_A_READING, REPRODUCED, BY_CONSTRUCTION, NOT_CHECKABLE
#: The verdicts on our own findings.
CONFIRMED, CONTRADICTED = "confirmed", "contradicted"
#: Whether what does not hold affects a theorem or a conclusion, or is a slip that changes neither.
RESULT, ERRATUM = "result", "erratum"

Data = TypeVar("Data", bound=Sized)


@dataclass(frozen=True)
class Claim:
    claim: str
    label: str
    verdict: str
    criterion: str
    evidence: str
    control: str = ""
    control_flips: bool | None = None
    severity: str = ""


def measured(
    claim: str,
    label: str = "",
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
    if not (len(subject) and len(control[1])):
        return Claim(
            claim, label, NOT_CHECKABLE, criterion, "The runs that it needs were not made."
        )
    holds, control_holds = test(subject), test(control[1])
    if holds is None:
        evidence += " That is closer to the limit than the choice of mesh moves it."
        return Claim(claim, label, NOT_CHECKABLE, criterion, evidence)
    flips = control_holds is not None and bool(control_holds) != bool(holds)
    verdict = if_true if holds else if_false
    severity = RESULT if verdict == NOT_REPRODUCED else ""
    return Claim(claim, label, verdict, criterion, evidence, control[0], flips, severity)


def refuted(
    claim: str, label: str, severity: str, *, criterion: str, is_met: Any, evidence: str
) -> Claim:
    """A counter-example needs no control. If there is none, that says nothing for the claim."""
    if is_met:
        return Claim(claim, label, NOT_CHECKABLE, criterion, "No run is a counter-example.")
    return Claim(claim, label, FALSE, criterion, evidence, severity=severity)


def all_below(values: Any, limit: float, spread: float) -> bool | None:
    """None if a relative change by `spread` would alter the answer. NaN is not below."""
    worst = np.max(np.asarray(values, dtype=float))
    return None if abs(worst - limit) <= spread * worst else bool(worst < limit)
