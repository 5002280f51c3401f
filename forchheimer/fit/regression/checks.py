"""Tests of a fit's residuals: for wild rows, and for terms that the law lacks."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.arrays.error_models import RULED_OUT, ErrorModel, likeliest
from forchheimer.arrays.least_squares import regress_nonnegative
from forchheimer.errors import InputError
from forchheimer.fit.regression.errors import mixtures
from forchheimer.fit.regression.estimate import Estimate, estimate, linearise
from forchheimer.fit.regression.models import GasModel, model_of
from forchheimer.fit.tables.measurements import Measurements

# A row is not called wild unless it is off by this factor, however smooth the others are.
_WILD = 1.2
_GROSS = 5
_MOST_NAMED = 5
_ROWS_FOR_PAIRS = 20


@dataclass(frozen=True)
class Term:
    """What a regression says of one more term than the law has."""

    coefficient: float
    chi_squared: float
    #: Whether Student's test needs it.
    is_needed: bool


def try_term(fit: Estimate, errors: ErrorModel, extra: Array, confidence: float) -> Term:
    size = np.abs(extra / errors.scales).max()  # the square of `extra` might underflow
    unknowns = len(fit.coefficients) + 1 + (errors.offset_scale == np.inf)
    if len(extra) <= unknowns or not size:
        return Term(0.0, np.inf, False)
    regression = errors.regress(np.column_stack([fit.terms, extra / size]), fit.values)
    margin = regression.student_radius(confidence) * np.linalg.norm(regression.factor[-1])
    best = float(regression.best[-1])
    return Term(best / size, regression.chi_squared, bool(abs(best) > margin))


def has_trend(fit: Estimate, errors: ErrorModel, velocities: Array) -> bool:
    """Would a constant or a cubic term explain more than chance can?"""
    extras = np.ones_like(velocities), fit.terms[:, -1] * velocities
    return len(set(velocities)) > 2 and any(
        try_term(fit, errors, x, 0.999).is_needed for x in extras
    )


def unread_offset(fit: Estimate, data: Measurements) -> float:
    """The gauge's offset, as a gradient, if no row reads it and the residuals show it. Else 0."""
    if data.has_zero_row or len(set(data.velocities)) < len(fit.coefficients) + 3:
        return 0.0
    errors = replace(likeliest(mixtures(fit, replace(data, zero_readings=0))), offset_scale=None)
    constant = try_term(fit, errors, np.ones_like(fit.fitted), 0.999)
    cubic = try_term(fit, errors, fit.terms[:, -1] * data.velocities, 0.999)
    is_material = abs(constant.coefficient) > 0.01 * fit.fitted.min()
    is_offset = constant.is_needed and constant.chi_squared < cubic.chi_squared and is_material
    # An offset is no cause of drops that it would reverse.
    return (
        constant.coefficient if is_offset and constant.coefficient < data.gradients.min() else 0.0
    )


def seems_to_slip(data: Measurements) -> bool:
    """Would slip explain more of a gas's residuals than chance can, and than an offset does?"""
    if not isinstance(model := model_of(data), GasModel):
        return False
    fit = estimate(model, data, with_slip=False)
    _, terms = model.predict(np.insert(fit.coefficients, 1, 0.0), fit.fitted)
    errors = mixtures(fit, data)[0]
    slip = try_term(fit, errors, terms[:, 1] - terms[:, 0], 0.99)
    offset = try_term(fit, errors, np.ones_like(fit.fitted), 0.99)
    is_likelier = data.has_zero_row or slip.chi_squared < offset.chi_squared
    return slip.is_needed and slip.coefficient > 0 and is_likelier


def refuse_wild_rows(data: Measurements) -> None:
    # Without all the suspects the rest look smoother than they are. So those that are cleared go
    # back among them, and the others are tried again.
    suspects = _suspects(data)
    while len(wild := _wild_among(suspects, data)) < len(suspects[:_MOST_NAMED]):
        suspects = np.array(list(wild), dtype=int)
    clauses = [
        f"line {data.lines[row]} has {ratio:.3g} times the drop that the other rows imply"
        for row, ratio in wild.items()
    ]
    if wild:
        raise InputError(
            f"{', and '.join(clauses)}: correct or remove {'them' if clauses[1:] else 'it'}"
        )


def _wild_among(suspects: Indices, data: Measurements) -> dict[int, float]:
    """The rows that the law of the others misses, under any errors that those allow.

    Each has the ratio of its gradient to the law's.
    """
    kept = np.setdiff1d(np.arange(len(data.velocities)), suspects)
    if not len(suspects) or len(kept) < 3 or np.ptp(data.velocities[kept]) == 0:
        return {}
    model = model_of(data)
    # Slip and an offset can move a few rows far, so the others may have both.
    with_slip = isinstance(model, GasModel) and len(kept) > 4
    if not data.has_zero_row and len(kept) > 4 + with_slip:
        data = replace(data, zero_readings=0)
    others = data.rows(kept)
    law = estimate(model_of(others, like=model), others, with_slip=with_slip)
    plausible = [x for x in mixtures(law, others) if x.deviance <= RULED_OUT]
    # A term that only the suspect has takes up its misfit.
    alone = np.eye(1, len(kept) + 1, len(kept))[0]
    wild = {}
    for row in suspects[:_MOST_NAMED].tolist():
        both, guess = data.rows(np.r_[kept, row]), np.r_[law.fitted, law.fitted.max()]
        linear = linearise(model_of(both, like=model), law.coefficients, both.gradients, guess)
        fit, measured = Estimate(law.coefficients, *linear, law.scales), data.gradients[row]
        ratio = measured / fit.fitted[-1]
        # Any of the rows could stray by chance, but hardly by a misplaced decimal point.
        confidence = 1 - 1e-3 / len(data.velocities) if 1 / _GROSS < ratio < _GROSS else 0.9
        if abs(measured - fit.fitted[-1]) > 5 * data.gauge_error and all(
            try_term(fit, _extended(errors, law, fit.fitted[-1]), alone, confidence).is_needed
            for errors in plausible
        ):
            wild[row] = ratio
    return wild


def _extended(errors: ErrorModel, law: Estimate, gradient: float) -> ErrorModel:
    """The errors with one more row, of this gradient. Its variance is linear in the square."""
    squares = np.column_stack([np.ones_like(law.fitted), law.fitted**2])
    parts = regress_nonnegative(squares, errors.scales**2, errors.scales**2)
    return replace(errors, scales=np.r_[errors.scales, np.sqrt(parts @ [1, gradient**2])])


def _suspects(data: Measurements) -> Indices:
    """Up to a third of the rows, from the wildest, that lie far off the curve of the rest.

    That curve passes through two rows, and has the least quantile of the misfits, so that several
    wild rows cannot hide each other.
    """
    gradients = np.hypot(data.gradients, data.gauge_error)
    terms, count = model_of(data).terms(gradients) / gradients[:, None], len(gradients)
    picks = np.linspace(0, count - 1, min(count, _ROWS_FOR_PAIRS)).astype(int)
    pairs = np.array(list(itertools.combinations(np.argsort(data.velocities)[picks], 2)))
    terms /= np.median(terms, axis=0)
    curves = (np.linalg.pinv(terms[pairs]) @ np.ones(2)).clip(1e-300)
    with np.errstate(divide="ignore"):
        misfits = np.abs(np.log(curves @ terms.T))
    most = max(count // 3, 1)
    misfit = misfits[np.sort(misfits)[:, -most - 1].argmin()]
    wildest = np.argsort(-misfit)[:most]
    return wildest[misfit[wildest] > np.log(_WILD)]
