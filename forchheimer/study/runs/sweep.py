"""Solves each row of a table, as `forchheimer solve` would."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from forchheimer.case.template import Template
from forchheimer.errors import InputError
from forchheimer.output.progress import Status
from forchheimer.output.summary import Entry
from forchheimer.pose.runs import Runs
from forchheimer.study.runs import fingerprints
from forchheimer.study.runs.crew import Crew, Failure
from forchheimer.version import __version__

# Each save writes all the rows so far, so saving may take only this share of the time.
_FOR_SAVING = 0.1


def sweep(
    template: Template,
    runs: Runs,
    earlier: dict[str, Any],
    crew: Crew,
    progress: Callable[[str], None],
    keep: Callable[[dict[str, Any]], None],
) -> dict[str, Any]:
    """The contents of sweep.json. `keep` receives those so far.

    A row that the `earlier` sweep has solved is taken from it, if nothing in its case has changed.
    """
    done = dict(_solved_before(template, runs, earlier))
    reused, waiting = len(done), [n for n in range(len(runs.rows)) if n not in done]

    def record() -> dict[str, Any]:
        rows = ((n, runs.rows[n]) for n in sorted(done))
        return {
            "format_version": 1,
            "forchheimer_version": __version__,
            "complete": len(done) == len(runs.rows),
            "reused": reused,
            "warnings": runs.warnings,
            "runs": [done[n] | {"row": n + 1, "line": x.line, "inputs": x.read} for n, x in rows],
        }

    progress(Status(f"solving {len(waiting)} of {len(runs.rows)} rows", reused / len(runs.rows)))
    next_save = 0.0
    for number, outcome in crew.each([("solve", runs.rows[n].changes) for n in waiting]):
        has_failed = isinstance(outcome, Failure)
        failed = {"converged": False, "error": outcome.message} if has_failed else {}
        done[waiting[number]] = failed or outcome | {"error": None}
        if (began := time.monotonic()) >= next_save:
            keep(record())
            next_save = began + (time.monotonic() - began) / _FOR_SAVING
        text = f"row {waiting[number] + 1} {'failed' if has_failed else 'is solved'}"
        progress(Status(f"{text}, {len(done)} of {len(runs.rows)}", len(done) / len(runs.rows)))
    return record()


def _solved_before(
    template: Template, runs: Runs, earlier: dict[str, Any]
) -> Iterator[tuple[int, Entry]]:
    known = {x["fingerprint"]: x for x in earlier.get("runs", ()) if "fingerprint" in x}
    for number, run in enumerate(runs.rows if known else ()):
        with suppress(InputError):
            fingerprint = fingerprints.of_run(template.changed(run.changes), runs.case(run))
            if fingerprint in known:
                yield number, known[fingerprint]
