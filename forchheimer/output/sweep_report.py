"""What `forchheimer sweep` prints and writes."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from forchheimer.errors import counted
from forchheimer.output.answer_rows import Row, answer_rows, row_of
from forchheimer.output.folder import Folder
from forchheimer.output.summary import PARTS, Entry, Summary
from forchheimer.output.terminal import MET, plain, stop_text, table_lines, warning_lines
from forchheimer.output.units import Units, unit_for

# The terminal has room for so many answers beside the inputs.
_MOST_ANSWERS = 3
_POWERS = str.maketrans({"²": "^2", "³": "^3"})

#: Where a summary has a result: its part, its name, and the keys that it may have there.
Place = tuple[str, str, tuple[str, ...]]


def sweep_folder(path: Path) -> Folder:
    return Folder(path, "sweep.json", ["sweep.csv"], [], plots=False)


def shortfall(run: Entry) -> str | None:
    """Why a row counts as failed, if it does. To miss the default accuracy is no failure."""
    adapt = run.get("adapt")
    is_short = adapt and adapt["required"] and adapt["stopped_by"] not in MET
    return run["error"] or (stop_text(run["adapt"]) if is_short else None)


def sweep_text(
    sweep: dict[str, Any], units: Units, measured: Mapping[Place, tuple[str, float]]
) -> str:
    """The results that the table names are shown in its units. Else those that lead a solve are."""
    runs = sweep["runs"]
    answers = [{_heading(x): x for x in _answers(run, units, measured)} for run in runs]
    headings = list(dict.fromkeys(x for own in answers for x in own))
    headings = headings[: max(len(measured), _MOST_ANSWERS)]
    rows = [["row", *map(plain, runs[0]["inputs"]), *headings, ""]]
    notes: dict[str, list[int]] = {}
    for run, own in zip(runs, answers, strict=True):
        values = (own[x].value if x in own else "" for x in headings)
        status = _status(run)
        statuses = {own[x].status for x in headings if x in own}
        if status == "certified" and statuses - {"certified", "given"}:
            status = "certified where it has ±"
        rows.append(
            [
                str(run["row"]),
                *(plain(_written(x)) for x in run["inputs"].values()),
                *values,
                status,
            ]
        )
        for note in _notes(run):
            notes.setdefault(note, []).append(run["row"])
    remarks = [
        f"{_rows_text(numbers, len(runs))}: {plain(note, None).removesuffix('.')}."
        for note, numbers in notes.items()
    ]
    closing = "Rates are outward. sweep.csv has all the answers, in SI."
    if sweep["reused"]:
        closing += f" {counted(sweep['reused'], 'row')} came from the sweep that was in its folder."
    return "\n".join([*table_lines(rows), "", closing, *remarks, *warning_lines(sweep["warnings"])])


def save_sweep(folder: Folder, sweep: dict[str, Any]) -> None:
    rows = [
        {"row": run["row"]}
        | {_as_text(heading): _as_text(_written(cell)) for heading, cell in run["inputs"].items()}
        | {"status": _status(run), "error": _as_text(shortfall(run) or "")}
        for run in sweep["runs"]
    ]
    for row, run in zip(rows, sweep["runs"], strict=True):
        for heading, value in _in_si(run) if run["converged"] else ():
            # A column of measurements may have the same heading.
            row[_as_text(f"computed {heading}" if heading in run["inputs"] else heading)] = value
    with (folder.stage() / "sweep.csv").open("w", newline="", encoding="utf-8") as file:
        headings = dict.fromkeys(heading for row in rows for heading in row)
        writer = csv.DictWriter(file, headings, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    folder.replace(sweep)


def _answers(run: Any, units: Units, measured: Mapping[Place, tuple[str, float]]) -> Iterator[Row]:
    if not run["converged"]:
        return
    for (part, name, keys), unit in measured.items():
        entry = run[part].get(name, {})
        key = next((x for x in keys if x in entry), keys[-1])
        yield row_of(name, entry, key, run, unit)
    if not measured:
        yield from (x for x in answer_rows(run, units) if x.status != "given" and x.unit)


def _heading(row: Row) -> str:
    return plain(f"{row.name} {row.quantity} ({row.unit})", None)


def _status(run: Entry) -> str:
    if shortfall(run):
        return "short of its accuracy" if run["converged"] else "failed"
    if not run["bound"]:
        return "no interval"
    return "certified" if run["bound"]["guaranteed"] else "estimate"


def _notes(run: Entry) -> Iterator[str]:
    yield from filter(None, [shortfall(run)])
    if run["converged"]:
        yield from (f"not guaranteed: {x}" for x in (run["bound"] or {}).get("caveats", ()))
        yield from run["warnings"]


def _rows_text(numbers: list[int], count: int) -> str:
    if len(numbers) == count > 1:
        return "All rows"
    listed = ", ".join(map(str, numbers[:10])) + ", ..." * (len(numbers) > 10)
    return f"Row{'s' * (len(numbers) > 1)} {listed}"


def _in_si(run: Summary) -> Iterator[tuple[str, float | None]]:
    """Each answer under its name as a goal, with the ends of its interval."""
    owners = [(part, *owner) for part in PARTS for owner in run[part].items()]
    names = [name for _, name, _ in owners]
    for part, name, entry in owners:
        owner = f"{part}.{name}" if names.count(name) > 1 else name
        for key in (x for x in entry if f"{x}_interval" in entry):
            unit = unit_for(key, {}, run)[0].replace("kN", "N")
            unit = unit.replace(" per ", "/").translate(_POWERS)
            yield f"{owner}.{key} [{unit}]", entry[key]
            if (ends := entry[f"{key}_interval"]) and ends[0] < ends[1]:
                yield f"{owner}.{key}_low [{unit}]", ends[0]
                yield f"{owner}.{key}_high [{unit}]", ends[1]
    for name, entry in run["paths"].items():
        yield f"{name}.median_time [s]", entry["median_time"]


def _written(cell: str | float) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _as_text(text: str) -> str:
    """A spreadsheet would run text that starts as a formula does. A quantity is kept."""
    is_a_quantity = re.fullmatch(r"[-+][\d.,]+([eE][-+]?\d+)?( [\w/^ ]+)?", text)
    return f"'{text}" if text.startswith((*"=+-@\t\r",)) and not is_a_quantity else text
