"""Rivers and drains inside the mesh, and leakage over an area, against closed forms."""

import math

import pytest
from helpers import holds, solved
from scipy.special import k0, k1

from forchheimer import InputError, load_case

pytestmark = pytest.mark.slow

DAY, TRANSMISSIVITY, PUMPED = 86400, 500, 800


@pytest.fixture
def aquifer():
    return {
        "mesh": {"box": [20_000, 20_000], "origin": [-10_000, -10_000], "thickness": 25},
        "fluid": {"viscosity": "1 cP", "density": 1000},
        "medium": {"permeability": f"{TRANSMISSIVITY} m^2/d"},
        "well": {"w": {"at": [0, 0], "radius": 0.2, "flow_rate": f"{PUMPED} m^3/d"}},
        "observation": {"near": {"at": [30, 0]}, "far": {"at": [-90, 120]}},
        "solver": {"accuracy": "0.1%"},
    }


def heads(summary):
    return [
        summary["wells"]["w"]["head"],
        *(x["mean_head"] for x in summary["observations"].values()),
    ]


@pytest.mark.parametrize("days", [331, 2])
def test_a_leaky_aquifer_matches_de_glee(aquifer, days):
    summary = solved(aquifer | {"leakage": {"clay": {"head": 0, "resistance": f"{days} d"}}})
    length = math.sqrt(TRANSMISSIVITY * days)
    scale = -PUMPED / (2 * math.pi * TRANSMISSIVITY) / (0.2 / length * k1(0.2 / length))
    exact = [scale * k0(radius / length) for radius in (0.2, 30, 150)]
    assert heads(summary) == pytest.approx(exact, rel=5e-3, abs=1e-4 * abs(exact[0]))
    assert holds(summary, summary["wells"]["w"], "head", exact[0], within=2e-3)
    assert summary["leakages"]["clay"]["flow_rate"] * DAY == pytest.approx(-PUMPED)


def test_a_well_beside_a_straight_river_matches_its_image(aquifer):
    aquifer["shape"] = {"river": {"line": [[100, -12_000], [100, 12_000]]}}
    summary = solved(aquifer | {"boundary": {"river": {"head": 0}}})
    places = [(0, 0.2), (30, 0), (-90, 120)]
    exact = [math.log(math.dist(x, (0, 0)) / math.dist(x, (200, 0))) for x in places]
    exact = [PUMPED / (2 * math.pi * TRANSMISSIVITY) * x for x in exact]
    assert heads(summary) == pytest.approx(exact, rel=5e-3)
    assert holds(summary, summary["wells"]["w"], "head", exact[0], within=2e-3)


@pytest.fixture
def strip():
    return {
        "mesh": {"box": [1000, 200], "thickness": 25},
        "shape": {"river": {"line": [[400, 0], [400, 200]]}},
        "fluid": {"viscosity": "1 cP", "density": 1000},
        "medium": {"permeability": f"{TRANSMISSIVITY} m^2/d"},
        "boundary": {"left": {"head": 1}, "right": {"head": 0}},
    }


@pytest.mark.parametrize("conductance", ["2 m/d", 2 / DAY, "(2 + 0 * y) m/d"])
def test_water_passes_under_a_leaky_river(strip, conductance):
    strip["boundary"]["river"] = {"head": 3, "conductance": conductance}
    left, right = TRANSMISSIVITY / 400, TRANSMISSIVITY / 600
    head, summary = (left + 2 * 3) / (left + right + 2), solved(strip)
    river = summary["boundaries"]["river"]
    assert holds(summary, river, "flow_rate", 200 * 2 * (head - 3) / DAY, within=1e-6)
    assert holds(summary, river, "mean_head", head, within=1e-6)


def test_a_drain_with_a_total_rate_finds_its_head(strip):
    strip["boundary"]["river"] = {"flow_rate": "100 m^3/d"}
    left, right = 200 * TRANSMISSIVITY / 400, 200 * TRANSMISSIVITY / 600
    summary = solved(strip)
    head = (left - 100) / (left + right)
    assert holds(summary, summary["boundaries"]["river"], "mean_head", head, within=1e-6)


CLAY = {"head": 0, "resistance": "100 d"}
REFUSED = {
    "river's width": {"boundary": {"river": {"head": 3, "conductance": "2 1/d"}}},
    "is a conductivity": {"boundary": {"left": {"head": 3, "conductance": "2 m/d"}}},
    "take no `flux`": {
        "boundary": {"river": {"flux": 1}, "left": {"head": 0}},
        "mesh": {"box": [1000, 200], "thickness": 1},
    },
    "unit of time": {"leakage": {"clay": CLAY | {"resistance": 100}}},
    "must be positive": {"leakage": {"clay": CLAY | {"resistance": "(x - 500) d"}}},
    "layer in plan": {"leakage": {"clay": CLAY}, "source": {"force": [0, -9.81]}},
    "as a `polygon`": {"leakage": {"clay": CLAY | {"region": "river"}}},
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_river_or_a_leakage_that_is_unclear_is_refused(strip, message):
    with pytest.raises(InputError, match=message):
        load_case(strip | REFUSED[message])
