"""What a table of runs means. A heading is a key that each row sets, or a result that it has."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from forchheimer.case.keys import Key, find_key, known_keys, nearest, parse_entry, value_at
from forchheimer.case.schema import CaseFile
from forchheimer.case.template import Template
from forchheimer.errors import InputError, about
from forchheimer.pose.goals import result_keys
from forchheimer.pose.load import Case, case_of
from forchheimer.pose.measured import Measured, measured_in
from forchheimer.readers.meshes.mesh_file import remembering
from forchheimer.readers.tables.headed import split_heading
from forchheimer.readers.tables.runs import RunTable, is_blank, read_runs

# The headings of the user's own text, which is only copied.
_NOTES = re.compile(r"(?i)(name|label|run|step|design|date|note|comment|remark)s?|")
# If so many rows fail in turn, the fault is not theirs.
_MOST_TRIED = 50


@dataclass(frozen=True, eq=False)
class Run:
    line: int
    #: The row as it is written, by heading.
    cells: dict[str, str]
    changes: dict[Key, object]
    #: By heading, and in its unit: the numbers that it sets, and those that were measured.
    inputs: dict[str, float]
    measurements: dict[str, float]

    @property
    def read(self) -> dict[str, str | float]:
        """The row with its numbers as they were understood, whatever their decimal mark was."""
        return {**self.cells, **self.inputs, **self.measurements}


@dataclass(frozen=True, eq=False)
class Runs:
    path: Path
    rows: list[Run]
    #: By heading.
    keys: dict[str, Key]
    results: dict[str, Measured]
    #: A row's case. It raises `InputError` if that row has none.
    case: Callable[[Run], Case]
    #: That of some row, for its units.
    sample: Case
    warnings: list[str]


def read_table(path: Path, sheet: str | None, template: Template) -> Runs:
    """A column is refused if no row that fills it has a valid case. Other rows may still fail."""
    table = read_runs(path, sheet, _looks_known)
    call = remembering()

    def case_for(run: Run) -> Case:
        with about(f"line {run.line}"):
            return case_of(template.changed(run.changes), call)

    with about(str(path)):
        keys, others = _sorted_out(table.headings, template)
        rows = list(_rows(table, keys, others))
        remembered = cache(case_for)
        valid = partial(_first_valid, case_for=remembered)
        try:
            cases = {x: valid([r for r in rows if r.cells[x]] or rows) for x in (*keys, *others)}
        except InputError:
            # A heading that is mistyped leaves its key out, which may be what the case lacks.
            for heading in others:
                if split_heading(heading)[0].rpartition(".")[2].lower() not in result_keys():
                    raise _unknown(heading, [*known_keys(template.sections)]) from None
            raise
        results = {}
        for heading in others:
            with about(f"the heading {heading[:80]!r}"):
                found = measured_in(cases[heading], *split_heading(heading))
            if isinstance(found, list):
                raise _unknown(heading, [*known_keys(template.sections), *found])
            results[heading] = found
    return Runs(path, rows, keys, results, case_for, next(iter(cases.values())), table.warnings)


def _looks_known(name: str) -> bool:
    first, *_, last = name.lower().split(".")
    return first in CaseFile.fields() or last in result_keys()


def _sorted_out(headings: list[str], template: Template) -> tuple[dict[str, Key], list[str]]:
    """The key of each heading that has one, and those that should be results."""
    keys, others, known = dict[str, Key](), [], [*known_keys(template.sections)]
    for heading in headings:
        name = split_heading(heading)[0]
        key = find_key(name, template.sections)
        if headings.count(heading) > 1 or (key and key in keys.values()):
            raise InputError(f"it has two columns for {name[:80]!r}: keep one")
        if key and _is_in_a_section(key, template):
            keys[heading] = key
        elif key or ("." not in name and not _NOTES.fullmatch(name)):
            raise _unknown(heading, known)
        elif "." in name:
            others.append(heading)
    if not keys and not others:
        raise InputError('it has no key in its headings, such as "medium.permeability [mD]"')
    return keys, others


def _is_in_a_section(key: Key, template: Template) -> bool:
    """A row may add a boundary or a region. For other kinds of section, a new name is a slip."""
    has_names = key[0] in ("shape", "well", "leakage", "fracture", "observation", "paths")
    return not has_names or value_at(template.sections, key[:2]) is not None


def _unknown(heading: str, known: list[str]) -> InputError:
    name = split_heading(heading)[0]
    hint = nearest(name, [x for x in known if "." in x])
    if "." not in name:
        hint += " For a column of your own text, use the heading `name` or `note`"
    return InputError(f"unknown heading {heading[:80]!r}. {hint}")


def _rows(table: RunTable, keys: dict[str, Key], results: list[str]) -> Iterator[Run]:
    for line, fields in table.rows:
        run = Run(line, dict(zip(table.headings, fields, strict=True)), {}, {}, {})
        for column, (heading, field) in enumerate(run.cells.items()):
            number, unit = table.numbers.get((line, column)), split_heading(heading)[1]
            is_measured = heading in results and not is_blank(field)
            is_set = heading in keys and field
            if is_measured or (is_set and unit):
                _require_number(number, field, line)
            if number is not None:
                (run.measurements if is_measured else run.inputs)[heading] = number
            if is_set:
                text = field if number is None else f"{number!r} {unit}".removesuffix(".0 ")
                run.changes[keys[heading]] = parse_entry(text)
        yield run


def _require_number(number: float | None, field: str, line: int) -> None:
    if number is None or not math.isfinite(number):
        raise InputError(
            f"line {line}: {field[:30]!r} is not a number. Give one, with its unit in the heading,"
            " or leave the cell empty"
        )


def _first_valid(rows: list[Run], case_for: Callable[[Run], Case]) -> Case:
    errors = []
    for run in rows[:_MOST_TRIED]:
        try:
            return case_for(run)
        except InputError as error:
            errors.append(error)
    raise errors[0]
