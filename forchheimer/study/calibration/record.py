"""Sums up a calibration, and writes its values into the case."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from forchheimer.arrays.error_models import CONFIDENCE
from forchheimer.case.keys import Key, apply_changes
from forchheimer.case.template import Template
from forchheimer.case.values.parsing import locate
from forchheimer.output.summary import Entry
from forchheimer.pose.runs import Runs
from forchheimer.study.calibration.calibrating import NOTABLE, Calibration
from forchheimer.study.calibration.model import Model
from forchheimer.study.calibration.parameters import Parameter
from forchheimer.version import __version__

# Two variables are hard to tell apart if they are this correlated, and known this poorly.
_CORRELATED, _WIDE = 0.95, 0.3


def summarise_calibration(
    found: Calibration, model: Model, template: Template, runs: Runs, *, are_stated: bool
) -> dict[str, Any]:
    """The contents of calibration.json."""
    fitted = template.changed(model.data[0].run.changes).changed(_changes(found, model))
    ends = [None] * len(found.x) if found.ends is None else found.ends.T.tolist()
    each = zip(model.parameters, found.x.tolist(), ends, strict=True)
    values = zip(
        model.data, found.solved.values.tolist(), found.solved.half_widths.tolist(), strict=True
    )
    of_solves = (x for summary in found.solved.summaries.values() for x in summary["warnings"])
    return {
        "format_version": 1,
        "forchheimer_version": __version__,
        "confidence": CONFIDENCE,
        "parameters": {own.name: _entry(own, x, own_ends, fitted) for own, x, own_ends in each},
        "correlations": found.correlations.tolist(),
        "measurements": [
            {
                "line": x.run.line,
                "inputs": x.run.inputs,
                "heading": x.heading,
                "kind": x.result.kind,
                "measured": x.value,
                "computed": value,
                "half_width": half_width,
                "residual": x.value - value,
            }
            for x, value, half_width in values
        ],
        "misfit": found.misfit,
        "errors_are_stated": are_stated,
        "accuracy": None if found.accuracy == "off" else found.accuracy,
        "warnings": list(dict.fromkeys([*runs.warnings, *_doubts(found, model), *of_solves])),
    }


def calibrated_case(found: Calibration, model: Model, template: Template, folder: Path) -> str:
    """The case's own text with the new values, and with paths that lead from this `folder`."""
    document = tomlkit.parse(template.text)
    changed = template.changed(_changes(found, model))
    moved = {
        key: os.path.relpath(locate(name, template.folder).resolve(), folder.resolve())
        for key, name in _files_in(changed.sections)
        if not Path(name).is_absolute()
    }
    apply_changes(document, changed.changes)
    apply_changes(document, moved)
    return tomlkit.dumps(document)


def _changes(found: Calibration, model: Model) -> dict[Key, Any]:
    numbers = zip(model.parameters, model.numbers(found.x), strict=True)
    return {x.key: x.written(float(f"{number:.8g}")) for x, number in numbers}


def _files_in(tree: Any, start: Key = ()) -> Iterator[tuple[Key, str]]:
    entries = dict(enumerate(tree)) if isinstance(tree, list) else tree
    for name, value in entries.items() if isinstance(entries, Mapping) else ():
        key = *start, str(name)
        if key[-1].strip().lower() in ("file", "table") and isinstance(value, str):
            yield key, value
        yield from _files_in(value, key)


def _entry(own: Parameter, x: float, ends: list[float] | None, fitted: Template) -> Entry:
    """A temperature in SI is no multiple of its number, so the ends are placed by a slope."""
    number = own.number(x)
    value, step = own.in_si(number, fitted), 1e-3 * (own.size if own.kind == "signed" else number)
    slope = (value - own.in_si(number - step, fitted)) / step
    numbers = ends and list(map(own.number, ends))

    def in_si(end: float) -> float:
        return float(
            value + slope * (end - number) if own.kind == "signed" else value * end / number
        )

    def finite(both: Any) -> list[float | None] | None:
        return both and [end if math.isfinite(end) else None for end in both]

    return {
        "value": value,
        "interval": finite(numbers and list(map(in_si, numbers))),
        "as_written": {"value": number, "interval": finite(numbers), "unit": own.unit},
    }


def _doubts(found: Calibration, model: Model) -> Iterator[str]:
    names, widths = [x.name for x in model.parameters], np.hypot(found.margins, found.from_solves)
    if found.ends is None:
        yield (
            "There are no intervals, because some kind of result has too few measurements for its"
            " residuals to show their error. Measure more, or state the errors with --error"
        )
    for i, j in combinations(range(len(names)), 2):
        if abs(found.correlations[i, j]) > _CORRELATED and min(widths[[i, j]]) > _WIDE:
            yield f"The measurements can hardly tell {names[i]} and {names[j]} apart"
    for name, margin, moved in zip(names, found.margins, found.from_solves, strict=True):
        if moved > max(margin, NOTABLE):
            yield (
                f"Most of the doubt in {name} comes from the meshes. To refine them further, raise"
                " adapt.max_vertices, and leave --accuracy out"
            )
