"""A case file as it is written. Each run's case is made from it, by changing some keys."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from forchheimer.case.keys import Changes, apply_changes, parse_change
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.parsing import parse_aim
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.text import decode, read_bytes


@dataclass(frozen=True, eq=False)
class Template:
    #: Its tables, with the `changes` made.
    sections: Mapping[str, Any]
    #: The folder that its paths start from.
    folder: Path = Path()
    #: The file's own text, and what the command line has changed in it.
    text: str = ""
    changes: Changes = field(default_factory=dict)
    #: The command line's accuracy and goals, which take the place of the case's own.
    aim: float | str | None = None
    goals: Sequence[str] = ()

    def changed(self, changes: Changes) -> Template:
        apply_changes(sections := deepcopy(dict(self.sections)), changes)
        return replace(self, sections=sections, changes={**self.changes, **changes})

    def validated(self) -> tuple[CaseFile, dict[str, str]]:
        """The settings, and the first unit that is written for each kind of quantity."""
        written: dict[str, str] = {}
        context = {"folder": self.folder, "written": written}
        try:
            settings = CaseFile.model_validate(dict(self.sections), context=context)
        except ValidationError as error:
            raise InputError("\n".join(map(_describe, error.errors()[:10]))) from None
        return self._with_options(settings), written

    def _with_options(self, settings: CaseFile) -> CaseFile:
        if isinstance(self.aim, float) and not settings.solver.bound:
            raise InputError("--accuracy: it needs the error bound: remove solver.bound = false")
        # Beside an accuracy, [adapt] only limits that, so it is turned off with it.
        adapt = None if self.aim == "off" and settings.required_accuracy else settings.adapt
        options = {"accuracy": self.aim, "goals": list(self.goals)}
        solver = settings.solver.model_copy(update={key: x for key, x in options.items() if x})
        settings = settings.model_copy(update={"solver": solver, "adapt": adapt})
        if self.goals and not (settings.accuracy or solver.intervals == "goals"):
            raise InputError("--goal says what an accuracy applies to: add --accuracy 1%")
        return settings


def read_template(
    path: Path, changes: Sequence[str] = (), accuracy: str | None = None, goals: Sequence[str] = ()
) -> Template:
    """The other arguments are the texts of --set, --accuracy and --goal."""
    with about("--accuracy"):
        aim = None if accuracy is None else parse_aim(accuracy)
    data = read_bytes(path, limits.CASE_FILE_BYTES)
    with about(str(path)):
        text = decode(data)
        try:
            sections = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"it is not valid TOML: {error}. Put values with units, and paths, in straight"
                " quotes, and write numbers as 0.5"
            ) from None
    template = Template(sections, path.parent, text, aim=aim, goals=tuple(goals))
    with about("--set"):
        return template.changed(dict(parse_change(x, sections) for x in changes))


def _describe(error: Any) -> str:
    cause = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing":
        cause = "it is missing: add it"
    key = ".".join(str(part) for part in error["loc"])
    return f"{key}: {cause}" if key else str(cause)
