"""Which quantities an accuracy applies to."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from forchheimer.case.domain.observations import Observation
from forchheimer.case.schema import CaseFile
from forchheimer.case.schema_places import BoundarySection
from forchheimer.errors import InputError
from forchheimer.readers.text import suggest

#: An owner, as in certify/quantities.py, a name, and "flow_rate" or "mean_pressure".
Goal = tuple[str, str, str]

# The keys by which a goal may be named. The first is the one to suggest.
_RATES = "flow_rate", "mass_rate"
_PRESSURES = {
    "boundaries": ("mean_pressure", "effective_pressure", "pressure", "mean_head", "head"),
    "outsides": ("outside_pressure", "outside_head"),
    "wells": ("pressure", "head"),
}


def resolve_goals(
    settings: CaseFile, boundaries: Collection[str], observations: Mapping[str, Observation]
) -> frozenset[Goal]:
    """Each is written NAME.KEY, as in the summary. The summary's part may come before that.

    Where none is named, the default accuracy is for what the case is about.
    """
    if settings.accuracy and not (settings.solver.goals or settings.required_accuracy):
        possible = _possible(settings, boundaries, observations)
        return frozenset(goal for goal in possible if _is_asked(goal, settings))
    meanings: dict[str, set[Goal]] = {}
    suggestions = []
    for goal in _possible(settings, boundaries, observations):
        owner, name, kind = goal
        keys = _RATES if kind == "flow_rate" else _PRESSURES.get(owner, _PRESSURES["boundaries"])
        suggestions.append(f"{name}.{keys[0]}")
        for part in ("", owner.replace("outsides", "boundaries") + "."):
            for key in keys:
                meanings.setdefault(f"{part}{name}.{key}".casefold(), set()).add(goal)
    goals: set[Goal] = set()
    for text in settings.solver.goals:
        if text.strip().casefold() not in meanings:
            raise InputError(f"unknown goal {text[:60]!r}. {suggest(text, suggestions)}")
        goals |= meanings[text.strip().casefold()]
    return frozenset(goals)


def _is_asked(goal: Goal, settings: CaseFile) -> bool:
    """A condition gives either a pressure or a rate, and so asks for the other."""
    owner, name, kind = goal
    if owner in ("observations", "outsides"):
        return True
    section = settings.well[name] if owner == "wells" else settings.boundary.get(name)
    if isinstance(section, BoundarySection) and (section.is_wall or section.is_screen):
        return False
    return section is not None and (kind == "flow_rate") == (section.level is not None)


def _possible(
    settings: CaseFile, boundaries: Collection[str], observations: Mapping[str, Observation]
) -> Iterator[Goal]:
    for owner, names in (("boundaries", boundaries), ("wells", settings.well)):
        for name in names:
            yield from ((owner, name, kind) for kind in ("flow_rate", "mean_pressure"))
    for name, section in settings.boundary.items():
        if section.is_link and section.total:
            yield "outsides", name, "mean_pressure"
    for name, observation in observations.items():
        yield "observations", name, "flow_rate" if observation.direction else "mean_pressure"
