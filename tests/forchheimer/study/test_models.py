"""Meshes and grids as people build them, against closed forms."""

import numpy as np
import pytest
from gmsh_meshes import SHEET_PILE, meshed, mixed_cells
from helpers import column_speed

from forchheimer import InputError, load_case, solve_case
from forchheimer.mesh.building import build_mesh
from forchheimer.pose.geometry import Box
from forchheimer.pose.problem.equation import pose

pytestmark = pytest.mark.slow

COLUMN = column_speed(1e5, 1e7, 1e8)


def solved(case, bound=False):
    return solve_case(load_case(case | {"solver": {"bound": bound}})).summary


def outflow(case, name="right"):
    return solved(case)["boundaries"][name]["flow_rate"]


def close(value, rel=1e-7):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("counts", [(3, 2), (2, 3, 2)])
def test_a_box_has_the_same_simplices_as_arrays(counts):
    def simplices(geometry):
        coordinates = build_mesh(geometry).coordinates
        corners = coordinates.dat.data_ro[coordinates.cell_node_map().values].round(9)
        return {frozenset(map(tuple, cell)) for cell in corners}

    box = Box((2.0, 1.0, 3.0)[: len(counts)], counts)
    assert simplices(box.triangulated()) == simplices(box)


def test_seepage_under_a_sheet_pile(tmp_path, column):
    # By conformal mapping, a wall through half of the layer passes half of K Δh.
    column["mesh"] = meshed(tmp_path, SHEET_PILE)
    column["medium"] = {"permeability": "2e-5 m/s"}
    column["boundary"] = {"upstream": {"pressure": "3 mH2O"}, "downstream": {"pressure": 0}}
    column["boundary"]["pile"] = {"flux": 0}
    assert outflow(column, "downstream") == close(2e-5 * 3 / 2, 0.01)


def test_a_wall_across_a_block_stops_the_flow_beside_it(tmp_path, column):
    script = """
    SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.6;
    Box(1) = {0, 0, 0, 2, 1, 0.25}; Box(2) = {0, 0, 0.25, 2, 1, 0.75}; Coherence;
    Physical Volume(1) = {1, 2};
    Physical Surface("fault") = Surface In BoundingBox {-1, -1, 0.2, 3, 2, 0.3};
    """
    column["mesh"] = meshed(tmp_path, script)
    column["boundary"]["left"]["where"] = "z > 0.25"
    column["boundary"]["fault"] = {"flux": 0}
    assert outflow(column) == close(0.75 * COLUMN)


@pytest.mark.parametrize("dimension", [2, 3])
def test_mixed_cells_with_no_groups(tmp_path, column, dimension):
    assert outflow(column | {"mesh": meshed(tmp_path, mixed_cells(dimension))}) == close(COLUMN)


@pytest.mark.parametrize("layers", [1, 3, 7, 10])
def test_flow_along_unequal_layers(tmp_path, column, layers):
    (tmp_path / "k.inc").write_text("DZ\n4*20 4*30 4*50 /\nPERMX\n4*500 4*50 4*200 /")
    grid = {"file": str(tmp_path / "k.inc"), "shape": [2, 2, 3], "unit": "mD", "axes": "x y -z"}
    column["mesh"] = {"box": [2, 1, "100 ft"], "cells": [2, 2, layers]}
    column["medium"] = {"permeability": grid}
    found = solved(column, bound=True)
    exact = (20 * 500 + 30 * 50 + 50 * 200) * 0.3048 * 9.869233e-16 * 1e5 / 1e-3
    assert found["boundaries"]["right"]["flow_rate"] == close(exact)
    assert found["bound"]["guaranteed"]


def test_inactive_blocks_leave_a_channel_and_sealed_pockets(tmp_path, column):
    # One pocket meets the channel's dead end at a corner, and one lies on the inflow.
    rows = ["1 1 1 1 1", "0 0 0 0 0", "1 0 1 0 0", "0 0 0 1 1"]
    (tmp_path / "k.inc").write_text("PERMX\n20*1e-10 /\nACTNUM\n" + "\n".join(rows) + "\n/")
    column["medium"]["permeability"] = {"file": str(tmp_path / "k.inc"), "shape": [5, 4]}
    assert outflow(column) == close(COLUMN / 4)
    for change in (
        {"source": {"rate": 1e-3}},
        {"boundary": column["boundary"] | {"left": {"flux": -0.01}}},
    ):
        with pytest.raises(InputError, match="acts on the sealed pocket"):
            load_case(column | change)


def test_blocks_that_touch_at_corners_pass_nothing(tmp_path, column):
    np.save(tmp_path / "k.npy", 1e-10 * np.eye(2))
    column["medium"]["permeability"] = {"file": str(tmp_path / "k.npy"), "shape": [2, 2]}
    assert abs(outflow(column)) < 1e-12 * COLUMN


def test_a_screen_written_as_the_refusal_says(column):
    column["medium"] = {"permeability": 1e-3, "forchheimer": 100}
    assert outflow(column) == close(np.sqrt(1e5 / (1000 * 100)), 1e-5)


def test_ergun_with_a_sphericity(column):
    column["medium"] = {"permeability": "ergun", "forchheimer": "ergun", "porosity": 0.4}
    column["medium"] |= {"particle_diameter": "3 mm", "sphericity": 0.7}
    viscous = 150e-3 * 0.6**2 / (0.4**3 * 0.7**2 * 9e-6)
    assert outflow(column) == close(column_speed(1e5, viscous, 1750 * 0.6 / (0.4**3 * 0.7 * 3e-3)))


def test_a_diagonal_permeability_of_any_size(column):
    column["medium"] = {"permeability": [1e-170, 1e-171]}
    resistance = pose(case := load_case(column), build_mesh(case.geometry)).subject.resistance
    assert resistance.values().reshape(2, 2) == close(np.diag([1e167, 1e168]))


def test_a_fracture_thinner_than_a_cell_is_inside_its_interval(column):
    column["medium"] = {"permeability": "1e-9 if abs(y - 0.46) < 0.0005 else 1e-15"}
    found = solved(column, bound=True)
    low, high = found["boundaries"]["right"]["flow_rate_interval"]
    assert found["bound"]["guaranteed"] and low <= (1e-12 + 0.999e-15) * 1e8 <= high


@pytest.mark.parametrize("centre", [(1.506, 0.488), (0.3, 0.77)])
def test_a_well_smaller_than_a_cell_keeps_its_rate(column, centre):
    inside = "(x - {})^2 + (y - {})^2 < 0.002^2".format(*centre)
    column["source"] = {"rate": f"1e-3 / (pi * 0.002^2) if {inside} else 0"}
    assert sum(x["flow_rate"] for x in solved(column)["boundaries"].values()) == close(1e-3, 1e-3)
