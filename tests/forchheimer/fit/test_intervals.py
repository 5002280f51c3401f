"""The intervals of `fit`: they hold their estimates, and the truth 95 times in 100."""

import math
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from permeameter import FULL_SCALE, KINDS, RELATIVE, slipping, water, with_interval
from scipy import stats

from forchheimer import InputError
from forchheimer.fit.regression.fitting import fit_law
from forchheimer.fit.report import fit_text
from forchheimer.fit.tables.fluid import RigLiquid
from forchheimer.fit.tables.measurements import Measurements

SPEEDS = np.geomspace(1e-3, 0.2, 8)
GRADIENTS = 5e6 * SPEEDS + 3e8 * SPEEDS**2


def fitted(gradients, **errors):
    liquid, lines = RigLiquid(1e-3, 1000), np.arange(1, 9)
    return fit_law(Measurements(SPEEDS, gradients, liquid, lines, columns=("u", "p"), **errors))


def warns(fit, words):
    return any(words in warning for warning in fit.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "points"),
    [
        ("liquid, both, both given", 6),
        ("liquid, full scale not given", 30),
        ("liquid, both not given", 6),
        ("liquid, offset read", 30),
        ("gas, two gauges", 30),
        ("gas, flow meter", 30),
        ("slip, full scale", 30),
    ],
)
def test_the_intervals_cover_the_truth(kind, points):
    trials = 300
    for share in KINDS[kind](points).coverage(trials, seed=0).values():
        assert share == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / trials))


@pytest.mark.parametrize("power", [0.98, 0.999, 2.001, 2.02])
def test_an_estimate_lies_in_its_interval_even_against_the_law(power):
    fit = fitted(1.2345678e7 * SPEEDS**power)
    for key in ("permeability", "forchheimer"):
        low, value, high = with_interval(fit, key)
        assert low <= value <= high
    text = fit_text(fit).replace("∞", "inf")
    printed = re.findall(r"= (\S+) .* interval (\S+) to (\S+)", text)
    assert [float(low) <= float(x) <= float(high) for x, low, high in printed] == [True, True]
    if 0 < fit.parameters["permeability"].value < math.inf:
        pasted = float(re.search(r'permeability = "(\S+)', text)[1])
        assert float(printed[0][1]) <= pasted <= float(printed[0][2])


def test_a_stated_gauge_error_gives_the_intervals_of_ordinary_least_squares():
    gradients = GRADIENTS + 2e3 * np.array([-4, 1, -1, 0.5, 1, -1, -1, 1]) * 0.8
    gradients[0] -= 4e3  # the noise reverses the smallest drop
    terms = np.column_stack([1e-3 * SPEEDS, 1000 * SPEEDS**2])
    best, (squares,), *_ = np.linalg.lstsq(terms, gradients)
    margins = stats.t.ppf(0.975, 6) * np.sqrt(squares / 6 * np.diag(np.linalg.inv(terms.T @ terms)))
    fit = fitted(gradients, gauge_error=6e3, relative_error=0.0)
    ends = np.array([best - margins, best, best + margins])
    assert with_interval(fit, "forchheimer") == pytest.approx(ends[:, 1], rel=1e-8)
    assert 1 / np.array(with_interval(fit, "permeability")) == pytest.approx(ends[::-1, 0])


def test_smoothed_data_keep_the_stated_error():
    fit = fitted(GRADIENTS, gauge_error=1e4)
    terms = np.column_stack([1e-3 * SPEEDS, 1000 * SPEEDS**2])
    margin = 1.959964 * 1e4 * math.sqrt(np.linalg.inv(terms.T @ terms)[1, 1])
    assert with_interval(fit, "forchheimer")[::2] == pytest.approx([3e5 - margin, 3e5 + margin])
    assert warns(fit, "too small for the stated")


def test_the_residuals_reveal_a_gauge_error_that_is_not_given(tmp_path):
    def share_warned(experiment):
        random, count = np.random.default_rng(0), 0
        for _ in range(50):
            with suppress(InputError):  # a row that is wild by chance
                count += warns(experiment.fit(tmp_path, random), "share of its full scale")
        return count / 50

    assert share_warned(water(12, **FULL_SCALE, options={"gauge-error": ""})) > 0.8
    assert share_warned(water(12, **FULL_SCALE)) < 0.1
    assert share_warned(water(12, **RELATIVE)) < 0.1


def test_the_intervals_allow_for_a_relative_error_that_is_not_stated():
    gradients = GRADIENTS + 1e3 * np.array([1, -1, -1, 1, 1, -1, -1, 1])
    fits = (fitted(gradients, gauge_error=1e3, relative_error=x) for x in (None, 0.0))
    widths = [np.ptp(with_interval(fit, "forchheimer")) for fit in fits]
    assert widths[0] > 1.5 * widths[1]


def test_slip_that_the_data_cannot_tell_apart_is_named(tmp_path):
    random, clear = np.random.default_rng(0), slipping(12, **RELATIVE)
    assert not warns(clear.fit(tmp_path, random), "slip")
    # With drops of a few millibars, the mean pressure is the same in every measurement.
    slight = replace(clear, mass_fluxes=clear.mass_fluxes / 1e4, back_pressures=(1e5,))
    fit = slight.fit(tmp_path, random)
    assert warns(fit, "cannot tell the slip from the other terms")
    assert with_interval(fit, "slip_factor") == [0, 0, math.inf]
    low, value, high = with_interval(fit, "permeability")
    assert low <= slight.permeability <= high
    assert value / slight.permeability == pytest.approx(1 + 5e4 / 1e5, rel=0.03)
