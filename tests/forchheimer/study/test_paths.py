"""Travel times and the ends of paths, against closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import column_speed, solved

from forchheimer import InputError, load_case, solve_case

DAY = 86400


@pytest.fixture
def aquifer():
    return {
        "mesh": {"box": [1000, 1000], "cells": [10, 10], "thickness": 20},
        "fluid": {"viscosity": "1 cP", "density": 1000},
        "medium": {"permeability": "400 m2/d", "porosity": 0.25},
        "boundary": {"all": {"head": 30}},
        "well": {"w": {"at": [500, 500], "radius": 0.15, "flow_rate": "1000 m3/d"}},
    }


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["bore", "block", "solid"])
def test_the_travel_time_to_a_well(aquifer, kind):
    """t = π ε b (r² - r_w²) / Q. The square's corners change that by under 0.1%."""
    radii = np.geomspace(2, 120, 120) if kind == "bore" else np.array([10, 40, 80])
    angles = np.random.default_rng(0).uniform(0, 7, len(radii))
    starts = (500 + radii * np.array([np.cos(angles), np.sin(angles)])).T.tolist()
    if kind == "block":
        aquifer["well"]["w"]["size"] = 2
    if kind == "solid":
        aquifer["mesh"] = {"box": [1000, 1000, 20], "cells": [10, 10, 1]}
        aquifer["boundary"] = {x: {"head": 30} for x in ("left", "right", "bottom", "top")}
        aquifer["medium"]["permeability"], starts = "20 m/d", [[*x, 7] for x in starts]
    paths = solved(aquifer | {"paths": {"spill": {"from": starts}}})["paths"]["spill"]
    exact = math.pi * 0.25 * 20 * (radii**2 - 0.15**2) / 1000 * DAY
    errors = np.abs(paths["travel_times"] / exact - 1)
    assert set(paths["reaches"]) == {"w"} and errors.max() < (0.03 if kind == "solid" else 0.01)
    assert kind != "bore" or np.median(errors) < 0.002


@pytest.mark.slow
def test_the_capture_zone_of_a_well_in_a_regional_flow(tmp_path, aquifer):
    """Along each path, the stream function of the well, its images and the flow is constant."""
    aquifer["mesh"] = {"box": [4000, 1000], "cells": [16, 4], "thickness": 20}
    aquifer["boundary"] = {"left": {"flux": "-0.2 m/d"}, "right": {"head": 30}}
    aquifer["well"]["w"]["at"], aquifer["paths"] = [2000, 500], {"zone": {"from": "w", "count": 8}}
    result = solve_case(load_case(aquifer))
    result.write(tmp_path)
    entry, points = result.summary["paths"]["zone"], pd.read_csv(tmp_path / "paths/zone.csv")
    assert entry["backward"] and entry["reaches"] == ["left"] * 8
    ends = points.groupby("path").last()
    assert ends.time.tolist() == pytest.approx(entry["travel_times"])
    # The zone takes a quarter of the flow, and each path an eighth of that.
    assert np.sort(ends.y) == pytest.approx(375 + 250 * (np.arange(8) + 0.5) / 8, abs=3)


@pytest.mark.parametrize(
    "mesh",
    [
        {"box": [1, 2], "cells": [3, 4]},
        {"box": [1, 2], "cells": [3, 4], "axisymmetric": True},
        pytest.param({"box": [1, 2, 3], "cells": [2, 4, 2]}, marks=pytest.mark.parallel(2)),
        {"box": [1, 2, 3], "cells": [2, 4, 2], "scheme": "blocks"},
    ],
    ids=["plane", "axisymmetric", "tetrahedra", "blocks"],
)
def test_the_residence_time_of_a_bed(column, mesh):
    column["mesh"], column["medium"]["porosity"] = mesh, "0.3 + 0.1 * y"
    column["boundary"] = {"bottom": {"pressure": 2e5}, "top": {"pressure": 0}}
    paths = solved(column | {"paths": {"bed": {"from": "bottom", "count": 7}}})["paths"]["bed"]
    assert (paths["reaches"], paths["backward"]) == (["top"] * 7, False)
    assert paths["travel_times"] == pytest.approx(
        [0.8 / column_speed(1e5, 1e7, 1e8)] * 7, rel=0.003
    )


def test_the_mean_residence_time_is_the_pore_volume_over_the_rate(column):
    """The paths share out the flow, so this holds in any bed that has no dead corner."""
    column["medium"] |= {
        "permeability": "1e-10 * exp(2 * sin(3 * x) * cos(5 * y))",
        "porosity": 0.4,
    }
    summary = solved(column | {"paths": {"bed": {"from": "left", "count": 200}}})
    times, rate = (
        summary["paths"]["bed"]["travel_times"],
        summary["boundaries"]["right"]["flow_rate"],
    )
    assert max(times) > 1.5 * min(times)
    assert np.mean(times) == pytest.approx(0.8 / rate, rel=0.005)


def test_a_gas_is_faster_where_it_is_thin(column):
    """The time is the mass in the pores over the mass rate, and P² is linear."""
    column["fluid"] = {"viscosity": 1.8e-5, "molar_mass": "29 g/mol", "temperature": 300}
    column["boundary"]["right"]["pressure"], column["medium"]["porosity"] = 1e5, 0.4
    paths = solved(column | {"paths": {"bed": {"from": [[0, 0.3]]}}})["paths"]["bed"]
    scale = 8.31446261815324 * 300 / 0.029
    flux, mean = column_speed(3e10 / (4 * scale), 1.8e5, 1e5), 2 / 3 * 7e15 / 3e10
    assert paths["travel_times"] == pytest.approx([0.8 * mean / scale / flux], rel=1e-4)


def test_an_unconfined_aquifer_is_faster_where_it_is_shallow(aquifer):
    """Dupuit's h² is linear, and the time is the water in the pores over the discharge."""
    del aquifer["well"], aquifer["mesh"]["thickness"]
    aquifer["medium"]["permeability"], aquifer["water_table"] = "20 m/d", {"base": 0}
    aquifer["boundary"] = {"left": {"head": 20}, "right": {"head": 10}}
    paths = solved(aquifer | {"paths": {"p": {"from": "left", "count": 2}}})["paths"]["p"]
    stored, discharge = 0.25 * 1000 * 2 / 3 * 7000 / 300, 20 * 300 / 2000
    assert paths["travel_times"] == pytest.approx([stored / discharge * DAY] * 2, rel=1e-4)


def test_a_path_passes_a_screen_and_goes_around_a_wall(column):
    column["medium"]["porosity"], column["paths"] = 0.4, {"p": {"from": [[0, 0.1]]}}
    column["boundary"]["cloth"] = {"plane": {"x": 1}, "resistance": 2e7}
    through = solved(column)["paths"]["p"]
    assert through["travel_times"] == pytest.approx([0.8 / column_speed(1e5, 2e7, 1e8)], rel=1e-4)
    column["boundary"]["cloth"] = {"plane": {"x": 1}, "where": "y < 0.75", "flux": 0}
    result = solve_case(load_case(column))
    path = pd.DataFrame(result._tables["paths/p.csv"])
    assert result.summary["paths"]["p"]["reaches"] == ["right"]
    assert 0.75 < np.interp(1, path.x, path.y) < 0.8


def test_the_paths_of_a_fractured_well_start_from_its_fracture(aquifer):
    """That conducts so well, and is so long, that the flow to it is straight."""
    del aquifer["mesh"]["cells"]
    aquifer["shape"] = {"f": {"line": [[500, 0], [500, 1000]]}}
    aquifer["fracture"] = {"f": {"aperture": 0.1, "permeability": "1e-2 m^2"}}
    aquifer["boundary"] = {"left": {"head": 30}, "right": {"head": 30}}
    with pytest.raises(InputError, match="start them from that fracture"):
        load_case(aquifer | {"paths": {"p": {"from": "w"}}})
    paths = solved(aquifer | {"paths": {"p": {"from": "f", "count": 4}}})["paths"]["p"]
    assert sorted(paths["reaches"]) == ["left", "left", "right", "right"]
    assert paths["travel_times"] == pytest.approx([0.25 * 20 * 1e6 / 1000 * DAY] * 4, rel=0.002)


def test_a_path_passes_under_a_river_that_takes_little_and_ends_at_one_that_takes_all(aquifer):
    del aquifer["well"], aquifer["mesh"]["cells"]
    aquifer["shape"] = {"river": {"line": [[500, 0], [500, 1000]]}}
    aquifer["paths"] = {"p": {"from": "left", "count": 2}}
    for conductance, end in (("0.1 m/d", "right"), ("100 m/d", "river")):
        river = {"head": 20, "conductance": conductance}
        aquifer["boundary"] = {"left": {"head": 30}, "right": {"head": 19}, "river": river}
        assert solved(aquifer)["paths"]["p"]["reaches"] == [end] * 2


def test_a_path_in_still_water_has_no_end(column):
    column["boundary"]["right"]["pressure"], column["medium"]["porosity"] = 2e5, 0.4
    paths = solved(column | {"paths": {"p": {"from": [[1, 0.4]]}, "q": {"from": "left"}}})["paths"]
    assert (paths["p"]["travel_times"], paths["p"]["median_time"]) == ([None], None)
    assert paths["q"]["travel_times"] == []


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"medium": {"permeability": 1e-10}}, "give medium.porosity"),
        ({"paths": {"p": {"from": "ww"}}}, "unknown place 'ww'"),
        ({"paths": {"p": {"from": [[2000, 0]]}}}, "paths.p"),
        ({"paths": {"p": {"from": "w", "count": 10**6}}}, "paths.p.count"),
        ({"solver": {"bound": False}}, "conservative flux"),
    ],
)
def test_bad_paths_are_refused(aquifer, changes, says):
    with pytest.raises(InputError, match=says):
        load_case(aquifer | {"paths": {"p": {"from": "w"}}} | changes)
