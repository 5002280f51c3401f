"""A calibration: fit on fixed meshes, solve again at the best values, and repeat until they hold.

The accuracy is tightened until the intervals of the solves move no parameter by much, beside its
confidence interval. What they can still move it is added to that interval.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.error_models import ErrorModel, likeliest
from forchheimer.arrays.least_squares import regress
from forchheimer.errors import ConvergenceError, InputError
from forchheimer.output.terminal import MET
from forchheimer.study.calibration.fitting import (
    best_fit,
    best_of_several,
    require_distinct,
    scaled,
)
from forchheimer.study.calibration.intervals import (
    RULED_OUT,
    linear_margins,
    mixtures,
    profiled,
    rounding_margins,
)
from forchheimer.study.calibration.model import Model, Solved

_FIRST_ACCURACY, _FINEST_ACCURACY, _MOST_PASSES = 0.003, 1e-5, 10
# The solves may move a variable by this share of its interval's half-width, or else by this much.
_OF_THE_INTERVAL, _ANYWAY = 0.25, 0.002
# As shares of the measurements' size: a misfit that needs no search for a better one, and that of
# a case which does not describe them.
_GOOD_MISFIT, _WORST_MISFIT = 0.05, 0.5
_LEAST_FREEDOM = 0.9
#: If the meshes can move a variable by this much, the user must know.
NOTABLE = 0.01


@dataclass(frozen=True, eq=False)
class Calibration:
    x: Array
    #: [(low, high), variable]. None if some error is neither stated nor shown by the residuals.
    ends: Array | None
    #: For each variable: the statistical half-width, and the most that the solves can move it.
    margins: Array
    from_solves: Array
    correlations: Array
    solved: Solved
    accuracy: float | str
    #: The root mean square of the residuals over that of the measurements' sizes.
    misfit: float


def calibrate(
    model: Model, stated: Callable[[Array], Array] | None, accuracy: float | str | None
) -> Calibration:
    """`stated` gives the measurements' errors from their sizes. An `accuracy` is kept as it is."""
    may_tighten, accuracy = accuracy is None, accuracy or _FIRST_ACCURACY
    solved = model.anchor([x.start for x in model.parameters], accuracy)
    signals, every = model.signals(solved), range(len(model.parameters))
    ranges = _ranges(model, signals, solved)
    model.parameters = [scaled(model, number, ranges) for number in every]
    scales = stated(signals) if stated else ranges
    good = (_GOOD_MISFIT * np.linalg.norm(signals / scales)) ** 2
    x = best_of_several(model, scales, np.array([own.first for own in model.parameters]), good)
    has_errors = bool(stated) or len(ranges) > len(x)
    for _ in range(_MOST_PASSES):
        predicted, jacobian = model(x), model.jacobian(x, every)
        misses = model.measured - predicted
        misfit = float(np.linalg.norm(misses / ranges) / (np.linalg.norm(signals / ranges) or 1))
        _require_a_match(misfit)
        require_distinct(model, x, jacobian, ranges, scales)
        candidates = [ErrorModel(scales)] if stated else mixtures(ranges, signals, jacobian, misses)
        margins = np.zeros((2, len(x)))
        if has_errors:
            margins = linear_margins(candidates, jacobian, misses, are_stated=bool(stated))
        allowed = np.maximum(_OF_THE_INTERVAL * margins.mean(axis=0), _ANYWAY)
        # The weights are those of a constant error, unless that is ruled out.
        is_relative = scales is ranges and candidates[0].deviance > RULED_OUT
        if reweighs := is_relative and (_OF_THE_INTERVAL * margins > _ANYWAY).any():
            scales = likeliest(candidates).scales
        factor = regress(jacobian, misses, scales).factor
        #: [variable, measurement]: how each measurement moves each variable.
        gains = factor @ factor.T @ jacobian.T / scales**2
        # By this factor, the solves can move some variable further than is allowed.
        excess = (np.abs(gains) @ solved.half_widths / allowed).max()
        if tightens := may_tighten and excess > 1 and _can_narrow(solved, accuracy):
            widest = max(x["half_width"] or 0 for x in solved.summaries.values())
            accuracy = max(widest / (1.5 * excess), _FINEST_ACCURACY)
        solved = model.anchor(model.numbers(x), accuracy)
        # The new meshes give slightly other values than those that the fit has seen.
        drift = np.abs(gains @ (solved.values - predicted))
        from_solves = np.abs(gains) @ solved.half_widths
        if not (reweighs or tightens) and (drift <= np.maximum(allowed, from_solves) / 2).all():
            break
        x = best_fit(model, scales, x, every)
    else:
        raise ConvergenceError(
            f"the fit still moves with the mesh after {_MOST_PASSES} passes", None
        )
    from_solves += drift
    if has_errors and not stated:
        margins = np.maximum(margins, rounding_margins(model.data, gains))
    ends = None
    if stated or _residuals_show_the_errors(model, jacobian, gains):
        ends = profiled(model, x, jacobian, scales, np.hypot(margins, from_solves).clip(1e-12))
    else:
        _require_fine_meshes(model, from_solves)
    deviations = np.linalg.norm(factor, axis=1)
    return Calibration(
        x=x,
        ends=ends,
        margins=margins.mean(axis=0),
        from_solves=from_solves,
        correlations=factor @ factor.T / np.outer(deviations, deviations),
        solved=solved,
        accuracy=accuracy,
        misfit=misfit,
    )


def _ranges(model: Model, signals: Array, solved: Solved) -> Array:
    """For each measurement, the largest size in its kind. If all are zero, the largest miss."""
    kinds, misses = np.array([x.result.kind for x in model.data]), solved.values - model.measured
    return np.array(
        [signals[kinds == x].max() or abs(misses[kinds == x]).max() or 1 for x in kinds]
    )


def _residuals_show_the_errors(model: Model, jacobian: Array, gains: Array) -> bool:
    """Each kind of result needs a degree of freedom. One that the fit can just follow has none."""
    redundancies = 1 - np.einsum("mv,vm->m", jacobian, gains)
    kinds = np.array([x.result.kind for x in model.data])
    return all(redundancies[kinds == x].sum() >= _LEAST_FREEDOM for x in set(kinds))


def _require_fine_meshes(model: Model, from_solves: Array) -> None:
    """For values that have no intervals, which would allow for the meshes."""
    if from_solves.max() > NOTABLE:
        raise InputError(
            f"the meshes leave {model.parameters[int(from_solves.argmax())].name} in doubt, and it"
            " has no interval to show that. State the errors of measurement with --error, or raise"
            " adapt.max_vertices and leave --accuracy out"
        )


def _can_narrow(solved: Solved, accuracy: float | str) -> bool:
    stops = (x["adapt"]["stopped_by"] for x in solved.summaries.values())
    return accuracy != _FINEST_ACCURACY and all(x in MET for x in stops)


def _require_a_match(misfit: float) -> None:
    if misfit > _WORST_MISFIT:
        raise InputError(
            f"at best, the case misses the measurements by {misfit:.0%} of their size. Check their"
            " units and their signs: rates are outward, and a head is no drawdown"
        )
