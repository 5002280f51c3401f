"""Checks what a calibration is asked to do, before anything is solved."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.template import Template
from forchheimer.errors import InputError, about, counted
from forchheimer.pose.measured import measured_in
from forchheimer.pose.runs import Runs
from forchheimer.readers.numbers import NUMBER, parse_number
from forchheimer.readers.tables.headed import split_heading
from forchheimer.readers.text import suggest
from forchheimer.study.calibration.model import Datum
from forchheimer.study.calibration.parameters import Parameter, find_parameter


def parameters_of(names: Sequence[str], template: Template, runs: Runs) -> list[Parameter]:
    rows = [x for x in runs.rows if x.measurements]
    with about(str(runs.path)):
        if (count := sum(len(x.measurements) for x in rows)) < len(names):
            raise InputError(
                f"it has {counted(count, 'measurement')}, which cannot fix"
                f" {counted(len(names), 'key')}. Measure more, or vary fewer. A column of"
                " measurements has a heading such as w1.head [m]"
            )
        for run in rows:
            runs.case(run)
    with about("--vary"):
        first = template.changed(rows[0].changes)
        parameters = [find_parameter(x, first, runs.sample) for x in names]
        keys = [*runs.keys.values(), *(x.key for x in parameters)]
        for parameter in (x for x in parameters if keys.count(x.key) > 1):
            raise InputError(f"{parameter.name} is there twice, or is set by the table: remove one")
    return parameters


def stated_errors(
    texts: Sequence[str], runs: Runs, data: Sequence[Datum]
) -> Callable[[Array], Array] | None:
    """From the texts of --error: a function that takes the measurements' sizes to their errors."""
    if not texts:
        return None
    names = {x.heading: split_heading(x.heading)[0] for x in data}
    constant, shares = np.zeros((2, len(data)))
    with about("--error"):
        for text in texts:
            match = re.fullmatch(rf"(.*?)\s*=\s*({NUMBER})\s*(.*)", text.strip())
            if not match or not (size := parse_number(match[2]) or 0) > 0:
                raise InputError(f'write {text[:80]!r} as "w1.head=2 cm", or as "w1.flow_rate=3%"')
            name, unit = match[1].casefold(), match[3]
            columns = (f".{names[x.heading].casefold()}" for x in data)
            chosen = [n for n, column in enumerate(columns) if column.endswith(f".{name}")]
            if not chosen:
                raise InputError(f"no column is {match[1][:80]!r}. {suggest(name, names.values())}")
            for number in chosen:
                if unit == "%":
                    shares[number] = size / 100
                    continue
                result, column = data[number].result, names[data[number].heading]
                own = measured_in(runs.sample, column, unit) if unit else result
                if isinstance(own, list) or own.kind != result.kind:
                    raise InputError(f"give that of {name} in a unit like that of its column")
                constant[number] = size * own.scale
        for number in np.flatnonzero(constant + shares == 0).tolist():
            raise InputError(f"give one for {names[data[number].heading]} too, or for no column")

    def errors(sizes: Array) -> Array:
        for number in np.flatnonzero((found := np.hypot(constant, shares * sizes)) == 0).tolist():
            raise InputError(
                f"--error: on line {data[number].run.line}, a share of nothing is no error. Give"
                f" {names[data[number].heading]} one with a unit too"
            )
        return np.asarray(found)

    return errors
