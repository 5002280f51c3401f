"""What a step does to the user's problem on its way to the solver, and so to the certificate."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Change:
    """A step that is not `exact` either `widens` the intervals, or `withdraws` the guarantee."""

    effect: Literal["exact", "widens", "withdraws"]
    #: A clause for the user, with no capital and no full stop.
    text: str


def caveats_of(changes: Iterable[Change]) -> list[str]:
    return [change.text for change in changes if change.effect == "withdraws"]
