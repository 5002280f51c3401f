"""What the pictures show: their scales, their sections and their streamlines."""

import numpy as np
import pytest
from matplotlib.colors import LogNorm

from forchheimer import load_case, solve_case
from forchheimer.output.plots.maps import maps
from forchheimer.output.plots.raster import raster
from forchheimer.output.plots.scales import positive_scale, pressure_scale
from forchheimer.output.section import section


def shown(case):
    result = solve_case(load_case(case))
    return section(result._shown), result.summary


def test_a_scale_is_logarithmic_only_where_a_linear_one_shows_one_colour():
    radii = np.geomspace(0.1, 100, 300)
    areas, even = radii**2, np.ones(300)
    assert isinstance(positive_scale(1 / radii, areas), LogNorm)
    assert not isinstance(positive_scale(np.linspace(1, 2, 300), even), LogNorm)
    assert pressure_scale(np.linspace(1, 2, 300)[:, None], even)[1] == []
    scale, ticks = pressure_scale(200 + np.log(radii / 100)[:, None], areas)
    assert scale(np.array([200 + np.log(0.5)]))[0] < 0.75 and len(set(ticks)) >= 5


def test_the_raster_is_exact_for_a_linear_field_and_empty_outside():
    corners = np.array([[[-1.0, -1.0], [7.5, -1.0], [-1.0, 7.5]]])
    found = raster(corners, corners @ [[2.0], [3.0]], np.array([6, 5]))[..., 0]
    x, y = np.indices((6, 5))
    assert found == pytest.approx(np.where(x + y < 6.5, 2 * x + 3 * y, np.nan), nan_ok=True)


def test_a_cut_through_a_block_has_its_area_and_its_pressure(column):
    cut = shown(column | {"mesh": {"box": [2, 3, 1], "cells": [2, 3, 3]}})[0]
    x, y = (cut.corners - cut.corners[:, :1]).T
    assert np.abs((x[:-1] * y[1:] - x[1:] * y[:-1]).sum(axis=0)).sum() / 2 == pytest.approx(6)
    assert cut.pressure == pytest.approx(2e5 - 1e5 * cut.corners[..., 0], abs=1e-3)
    assert cut.cut == ("z", 0.5)


@pytest.mark.slow
def test_as_much_flows_between_any_two_streamlines(column):
    column["medium"] = {"permeability": "2e-10 if y < 0.5 else 1e-10"}
    figures = maps(*shown(column), {"pressure": ("bar", 1e5)})
    assert figures.keys() == {"pressure", "speed", "mesh", "permeability"}
    axes, bar = figures["pressure"].axes
    heights = np.unique(np.concatenate(axes.collections[-1].get_segments())[:, 1].round(5))
    below = np.minimum(2 * heights, 0.5 + heights) / 1.5
    assert below == pytest.approx((np.arange(18) + 0.5) / 18, abs=1e-4)
    assert (bar.get_ylabel(), bar.get_ylim()) == ("pressure (bar)", pytest.approx((0, 2)))


@pytest.mark.slow
def test_water_at_rest_has_one_piezometric_pressure_and_no_streamlines(column):
    column |= {"boundary": {"top": {"pressure": 5}}, "source": {"force": [0, -9.81]}}
    picture, summary = shown(column)
    assert picture.pressure == pytest.approx(5)
    assert not maps(picture, summary, {})["pressure"].axes[0].patches
