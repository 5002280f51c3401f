"""What a step does to the user's problem on its way to the answer, and so to the certificate."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

#: What a step works on, such as the mesh or the quantities.
Subject = TypeVar("Subject")


@dataclass(frozen=True)
class Change:
    """A step that is not `exact` either `widens` the intervals, or `withdraws` the guarantee."""

    effect: Literal["exact", "widens", "withdraws"]
    #: A clause for the user, with no capital and no full stop.
    text: str


@dataclass(frozen=True, eq=False)
class Revision(Generic[Subject]):
    """What a step returns: its subject, and what it has done to that."""

    subject: Subject
    changes: Sequence[Change] = ()
    #: Sentences about what may be a mistake in the case.
    warnings: Sequence[str] = ()


class Ledger(Generic[Subject]):
    """Its subject can be replaced only through `apply`, so no step can go unrecorded."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self.changes: list[Change] = []
        self.warnings: list[str] = []

    @property
    def subject(self) -> Subject:
        return self._subject

    def apply(self, step: Callable[..., Revision[Subject]], *arguments: Any) -> None:
        """A step that changes the subject, and does not say to what effect, loses the guarantee."""
        revision = step(self._subject, *arguments)
        self.changes += revision.changes
        self.warnings += revision.warnings
        if revision.subject is not self._subject and not revision.changes:
            text = f"the step {step.__name__} changed the problem, to an unknown effect"
            self.changes.append(Change("withdraws", text))
        self._subject = revision.subject


def caveats_of(changes: Iterable[Change]) -> list[str]:
    return [change.text for change in changes if change.effect == "withdraws"]
