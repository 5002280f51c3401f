"""Which quantities an accuracy applies to."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import product
from typing import Any

from forchheimer.case.schema import CaseFile
from forchheimer.case.schema_places import BoundarySection
from forchheimer.errors import InputError
from forchheimer.pose.domain.observations import Observation
from forchheimer.readers.text import suggest

#: The part of the summary, a name in it, and a key: see certify/quantities.py.
Goal = tuple[str, str, str]

# The keys by which a goal of each kind may be named, beside its own.
_OTHER_KEYS = {
    "flow_rate": ("mass_rate",),
    "mean_pressure": ("effective_pressure", "pressure", "effective_head", "mean_head", "head"),
    "pressure_drop": ("effective_pressure_drop", "head_drop", "effective_head_drop"),
    "outside_pressure": ("outside_head",),
    "pressure": ("head",),
    "exit_height": ("exit_point",),
}
_FORCE = re.compile(r"(?:boundaries\.)?(.+)\.force(?:_[xyz])?")


def resolve_goals(
    settings: CaseFile, boundaries: Collection[str], observations: Mapping[str, Observation]
) -> frozenset[Goal]:
    """Each is written NAME.KEY, as in the summary. The summary's part may come before that.

    Where none is named, the default accuracy and `intervals = "goals"` are for what the case
    is about.
    """
    is_plain = settings.accuracy and not settings.required_accuracy
    if (is_plain or settings.solver.intervals == "goals") and not settings.solver.goals:
        possible = _possible(settings, boundaries, observations)
        return frozenset(goal for goal in possible if _is_asked(goal, settings))
    meanings, goals = goal_names(settings, boundaries, observations), set[Goal]()
    for text in settings.solver.goals:
        wanted = text.strip().casefold()
        if force := _FORCE.fullmatch(wanted):
            _require_true_pressures(settings)
            wanted = f"boundaries.{force[1]}.mean_pressure"
        if wanted not in meanings:
            known = (f"{x[1]}.{x[2]}" for x in _possible(settings, boundaries, observations))
            raise InputError(f"unknown goal {text[:60]!r}. {suggest(text, known)}")
        goals |= meanings[wanted]
    return frozenset(goals)


def has_force_as_goal(boundary: str, settings: CaseFile) -> bool:
    """Among the resolved goals, its mean pressure stands for that."""
    forces = (_FORCE.fullmatch(text.strip().casefold()) for text in settings.solver.goals)
    return any(x and x[1] == boundary.casefold() for x in forces)


def goal_names(
    settings: CaseFile, boundaries: Collection[str], observations: Mapping[str, Observation]
) -> dict[str, set[Goal]]:
    """What each way to name a result means. The names are in small letters."""
    meanings: dict[str, set[Goal]] = {}
    for goal in _possible(settings, boundaries, observations):
        part, name, kind = goal
        for prefix, key in product(("", f"{part}."), (kind, *_OTHER_KEYS[kind])):
            meanings.setdefault(f"{prefix}{name}.{key}".casefold(), set()).add(goal)
    return meanings


def _require_true_pressures(settings: CaseFile) -> None:
    if not settings.has_force and any(
        key.endswith(".head") and x is not None for key, x in settings.entries()
    ):
        raise InputError(
            "a force needs the true pressure, and a head gives that only under gravity: add"
            " source.force, such as [0, -9.81]"
        )


def result_keys() -> set[str]:
    """All that may follow the name of a result."""
    return {*_OTHER_KEYS, *(key for keys in _OTHER_KEYS.values() for key in keys)}


def is_given(goal: Goal, settings: CaseFile) -> bool:
    """Whether the case itself says what a quantity is."""
    part, name, kind = goal
    if part in ("observations", "leakages"):
        return False
    section: Any = settings.well[name] if part == "wells" else settings.boundary.get(name)
    if section is None or section.level is None:
        return kind == "flow_rate" and not getattr(section, "seepage", False)
    return kind != "flow_rate" and not (kind == "mean_pressure" and section.is_link)


def _is_asked(goal: Goal, settings: CaseFile) -> bool:
    """A condition gives either a pressure or a rate, and so asks for the other."""
    part, name, kind = goal
    if part in ("observations", "leakages") or kind == "outside_pressure":
        return True
    section = settings.well[name] if part == "wells" else settings.boundary.get(name)
    if isinstance(section, BoundarySection) and (section.is_wall or section.is_screen):
        return False
    if kind == "exit_height":
        return True
    is_held = section and (section.level is not None or getattr(section, "seepage", False))
    return section is not None and (kind == "flow_rate") == is_held


def _possible(
    settings: CaseFile, boundaries: Collection[str], observations: Mapping[str, Observation]
) -> Iterator[Goal]:
    yield from product(["boundaries"], boundaries, ("flow_rate", "mean_pressure"))
    yield from product(["wells"], settings.well, ("flow_rate", "pressure"))
    yield from product(["leakages"], settings.leakage, ["flow_rate"])
    for name, section in settings.boundary.items():
        if section.is_link and section.total:
            yield "boundaries", name, "outside_pressure"
        if settings.has_free_surface and section.sets_pressure:
            yield "boundaries", name, "exit_height"
    for name, observation in observations.items():
        yield "observations", name, "flow_rate" if observation.direction else "mean_pressure"
    drops = (name for name, x in settings.observation.items() if x.between)
    yield from product(["observations"], drops, ["pressure_drop"])
