"""Weighted least squares on a `Model`, with SciPy's trust-region method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import optimize

from forchheimer.arrays import Array
from forchheimer.errors import ConvergenceError, InputError
from forchheimer.study.calibration.model import Model
from forchheimer.study.calibration.parameters import Parameter

_MOST_TRIALS = 100
# Another start has one positive key 30 times as large, or as small.
_ELSEWHERE = math.log(30)
# A variable whose unit moves no result by this share of its range has no effect.
_LEAST_EFFECT = 1e-5
# The same for a combination of variables, as a share of the effect that each has alone.
_LEAST_SINGULAR_VALUE = 1e-3


def best_fit(model: Model, scales: Array, start: Array, free: Sequence[int]) -> Array:
    """The x that minimises χ² = Σ ((model - measured) / scales)², by its `free` entries."""
    if np.isnan(model(start)).any():
        raise ConvergenceError("the case cannot be solved where the fit starts", None)
    # SciPy's first step and its last are both relative to the variables, so those start at 1.
    moves, shift = np.eye(len(start))[:, [*free]], start[[*free]] - 1
    bounds = np.array([model.parameters[k].bounds for k in free]).T - shift

    def placed(y: Array) -> Array:
        return np.asarray(start + moves @ (y - 1))

    found: Any = optimize.least_squares(
        lambda y: (model(placed(y)) - model.measured) / scales,
        np.ones(len(free)),
        lambda y: model.jacobian(placed(y), free) / scales[:, None],
        bounds,
        xtol=1e-4,
        ftol=1e-6,
        gtol=1e-14,
        max_nfev=_MOST_TRIALS,
    )
    if not found.success:
        raise ConvergenceError(f"the fit has not settled after {_MOST_TRIALS} steps", None)
    return placed(found.x)


def best_of_several(model: Model, scales: Array, start: Array, good: float) -> Array:
    """The best fit from the `start`, and from others around it until one has a `good` χ².

    From a poor guess the search may run onto a plateau, such as that of a zone with no resistance.
    """
    every = range(len(start))
    moves = [
        _ELSEWHERE * np.eye(len(start))[k] for k in every if model.parameters[k].kind == "positive"
    ]
    found: dict[float, Array] = {}
    for other in [start, *(start + sign * move for move in moves for sign in (-1, 1))]:
        with suppress(ConvergenceError):
            x = best_fit(model, scales, other, every)
            found[float(np.sum(((model(x) - model.measured) / scales) ** 2))] = x
        if min(found, default=math.inf) <= good:
            break
    if not found:
        raise ConvergenceError("the fit has not settled from any start", None)
    return found[min(found)]


def scaled(model: Model, number: int, ranges: Array) -> Parameter:
    """A parameter that has no scale of its own, with the step that moves some result by 1%."""
    parameter, starts = model.parameters[number], np.array([x.start for x in model.parameters])
    step = abs(parameter.start) / 100 or 1.0
    for _ in range(0 if parameter.kind == "positive" else 15):
        first, moved = model.at([starts, starts + step * np.eye(len(starts))[number]])
        effect = np.nan_to_num(np.abs((moved - first) / ranges).max(), nan=1.0)
        if 0.005 < effect < 0.02:
            break
        step *= 0.01 / float(np.clip(effect, 1e-5, 10))
    return parameter.with_step(step)


def require_distinct(model: Model, x: Array, jacobian: Array, ranges: Array, scales: Array) -> None:
    """Refuses the parameters that the measurements do not depend on, or cannot tell apart."""
    effects = np.abs(jacobian / ranges[:, None]).max(axis=0)
    for own, number, effect in zip(model.parameters, model.numbers(x), effects, strict=True):
        if effect < _LEAST_EFFECT:
            place = f"{number if own.kind == 'positive' else own.start:.3g} {own.unit}".strip()
            raise InputError(
                f"the measurements do not fix {own.name}, because near {place} no result that was"
                " measured depends on it. Leave it out of --vary, start it from another value, or"
                " check the signs of the measurements"
            )
    weighted = jacobian / scales[:, None]
    _, singular, directions = np.linalg.svd(weighted / np.linalg.norm(weighted, axis=0))
    if len(unseen := directions[singular < _LEAST_SINGULAR_VALUE]):
        shares = np.linalg.norm(unseen, axis=0)
        *others, last = (
            x.name for x, share in zip(model.parameters, shares, strict=True) if share > 0.02
        )
        raise InputError(
            f"the measurements cannot tell {', '.join(others)} and {last} apart: a change in one is"
            " undone by the others. Leave one out of --vary, or measure at another place or rate"
        )
