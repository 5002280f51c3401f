"""Wells along x or y, and wells with several screens, against wellbores that Gmsh has meshed."""

import numpy as np
import pytest
from helpers import python, solved

from forchheimer import InputError, load_case

pytestmark = pytest.mark.slow


@pytest.fixture
def reservoir():
    return {
        "mesh": {"box": [60, 40, 10], "cells": [6, 4, 2]},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": [2e-13, 1e-13, 0.5e-13]},
        "boundary": {"bottom": {"pressure": 2e6}, "top": {"pressure": 2e6}},
        "solver": {"accuracy": "1.5%", "goals": ["w.flow_rate"]},
    }


def well(**keys):
    return {"well": {"w": {"radius": 0.25, "pressure": 1e6} | keys}}


def with_bore(case, screens, path):
    """The bore lies along x, with a casing of five radii at each end of a screen."""
    script = f"""
import gmsh, math
gmsh.initialize(); gmsh.option.setNumber("General.Terminal", 0)
model, occ = gmsh.model, gmsh.model.occ
ranges = [x for a, b in {screens} for x in ((a - 1.25, a), (a, b), (b, b + 1.25))]
holes = [(3, occ.addCylinder(a, 17, 4, b - a, 0, 0, 0.25)) for a, b in ranges]
rock = [(3, occ.addBox(0, 0, 0, 60, 40, 10))]
occ.remove([x for own in occ.fragment(rock, holes)[1][1:] for x in own]); occ.synchronize()
near = (model.getEntitiesInBoundingBox(a - 0.1, 16, 3, b + 0.1, 18, 5, 2) for a, b in {screens})
walls = [t for own in near for _, t in own if model.getType(2, t) != "Plane"]
model.addPhysicalGroup(2, walls, name="w")
model.addPhysicalGroup(3, [t for _, t in model.getEntities(3)], name="rock")
for key, value in (("FromCurvature", 8), ("Max", 5), ("ExtendFromBoundary", 0)):
    gmsh.option.setNumber("Mesh.MeshSize" + key, value)
gmsh.option.setNumber("Mesh.ElementOrder", 2)
model.mesh.setSizeCallback(lambda d, t, x, y, z, h: min(h, 0.2 + math.hypot(y - 17, z - 4) / 2))
model.mesh.generate(3); gmsh.write({str(path)!r})
"""
    assert python("-c", script).returncode == 0
    boundary = case["boundary"] | {"w": {"pressure": 1e6}}
    solver = {"accuracy": "off", "degree": 2, "bound": False}
    return case | {"mesh": {"file": str(path)}, "boundary": boundary, "solver": solver}


@pytest.mark.parametrize("screens", [[[15, 45]], [[10, 20], [35, 45]]])
def test_a_horizontal_well_is_within_2_per_cent_of_its_meshed_bore(reservoir, screens, tmp_path):
    meshed = solved(with_bore(reservoir, screens, tmp_path / "bore.msh"))["boundaries"]["w"]
    found = solved(reservoir | well(along="x", at=[17, 4], open=screens))["wells"]["w"]
    assert found["flow_rate"] == pytest.approx(meshed["flow_rate"], rel=0.02)
    assert all(any(a <= x["from"] < x["to"] <= b for a, b in screens) for x in found["layers"])
    assert sum(x["share"] for x in found["layers"]) == pytest.approx(1)


@pytest.mark.parametrize("scheme", ["blocks", "simplices"])
def test_a_well_along_any_axis_gives_what_the_upright_one_does(reservoir, scheme):
    """The whole case is turned with the well. Its rock varies along it, and it has two screens."""
    lengths, cells, sides = [40, 30, 20], [4, 3, 4], ["left", "bottom", "front"]
    found = []
    for along, order in (("z", [0, 1, 2]), ("x", [1, 2, 0]), ("y", [0, 2, 1])):
        back = np.argsort(order)
        rock = [f"{k}e-13 * (3 if {along} < 10 else 1)" for k in (2, 1, 0.5)]
        case = reservoir | well(along=along, at=[18, 14], radius=0.1, open=[[16, 12], [0, 6]])
        case["mesh"] = {
            "box": [lengths[k] for k in back],
            "cells": [cells[k] for k in back],
            "scheme": scheme,
        }
        case["medium"] = {"permeability": [rock[k] for k in back]}
        case["boundary"], case["solver"] = {sides[order[0]]: {"pressure": 2e6}}, {"accuracy": "off"}
        summary = solved(case)
        assert summary["scheme"] == scheme
        found.append(summary["wells"]["w"])
    for other in found[1:]:
        assert other["flow_rate"] == pytest.approx(
            found[0]["flow_rate"], rel=1e-3 if scheme == "blocks" else 0.03
        )
        assert [x["from"] for x in other["layers"]] == [x["from"] for x in found[0]["layers"]]


def test_under_gravity_a_horizontal_well_has_the_head_that_it_is_given(reservoir):
    reservoir |= {"source": {"force": [0, 0, -9.81]}, "boundary": {"left": {"head": 50}}}
    case = reservoir | {"well": {"w": {"along": "y", "at": [30, 4], "radius": 0.1, "head": 50}}}
    found = solved(case | {"solver": {"accuracy": "off"}})["wells"]["w"]
    assert (found["datum"], found["pressure"]) == pytest.approx((4, 46 * 9810))
    assert abs(found["flow_rate"]) < 1e-12


def test_wells_whose_bores_cross_are_refused(reservoir):
    case = reservoir | well(along="x", at=[17, 4])
    case["well"]["upright"] = {"at": [30, 17.1], "radius": 0.1, "pressure": 0}
    with pytest.raises(InputError, match=r"overlaps well\.upright"):
        load_case(case)
