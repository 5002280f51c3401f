"""Which quantities an accuracy applies to."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from forchheimer.errors import InputError
from forchheimer.readers.text import suggest

#: A part of the summary, a name in it, and "flow_rate" or "mean_pressure".
Goal = tuple[str, str, str]

_RATES = "flow_rate", "mass_rate"
_PRESSURES = "mean_pressure", "pressure", "effective_pressure", "mean_head", "head"
_OUTSIDE = "outside_pressure", "outside_head"


def resolve_goals(texts: Collection[str], known: Collection[Goal]) -> frozenset[Goal]:
    """Each text is NAME.KEY, as in the summary. The summary's part may come before it."""
    by_text: dict[str, set[Goal]] = {}
    for goal in known:
        owner, name, kind = goal
        keys = _OUTSIDE if owner == "outsides" else _RATES if kind == "flow_rate" else _PRESSURES
        for prefix in ("", "boundaries." if owner == "outsides" else f"{owner}."):
            for key in keys:
                by_text.setdefault(f"{prefix}{name}.{key}".casefold(), set()).add(goal)
    return frozenset(goal for text in texts for goal in _meaning(text, by_text, known))


def _meaning(text: str, by_text: Mapping[str, set[Goal]], known: Collection[Goal]) -> set[Goal]:
    if goals := by_text.get(text.strip().casefold()):
        return goals
    names = (
        f"{name}.{'outside_pressure' if owner == 'outsides' else kind}".replace(
            ".mean_", "." if owner == "wells" else ".mean_"
        )
        for owner, name, kind in known
    )
    raise InputError(f"unknown goal {text[:60]!r}. {suggest(text, sorted(set(names)))}")
