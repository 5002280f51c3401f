"""Boundaries, walls, contacts and removed cells, as geometry."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from gmsh_meshes import SHEET_PILE, meshed
from helpers import NAMES, size, strip, write_msh
from hypothesis import given, settings
from hypothesis import strategies as st

from forchheimer import InputError, load_case
from forchheimer.case.changes import caveats_of
from forchheimer.mesh.triangulation import facet_corners
from forchheimer.pose.domain.walls import opened
from forchheimer.pose.geometry import Box


def extents(case):
    mesh = case.geometry
    return {
        name: size(mesh.corners_of(np.isin(mesh.facet_markers, group.markers)))
        for name, group in case.boundaries.items()
    }


def warnings(case):
    return " ".join(case.warnings)


def test_a_plain_box_stays_one_and_has_no_warnings(column):
    case = load_case(column)
    assert isinstance(case.geometry, Box)
    assert case.warnings == ()


def test_a_mesh_needs_no_groups(tmp_path, column):
    points, elements = strip(origin=7)
    bare = [(0, nodes) for _, nodes in elements]
    column["mesh"] = {"file": write_msh(tmp_path / "m.msh", points, bare, {})}
    column["boundary"]["vent"] = {"where": "y > 0.999 and x > 8", "flux": 1}
    case = load_case(column)
    assert extents(case) == pytest.approx({"left": 1, "right": 1, "vent": 1, "bottom": 2, "top": 1})
    assert case.warnings == ()


def test_a_group_comes_before_the_side_of_its_name(tmp_path, column):
    names = NAMES | {(1, 11): "right", (1, 12): "far"}
    column["mesh"] = {"file": write_msh(tmp_path / "m.msh", *strip(), names)}
    column["boundary"] = {"right": {"pressure": 1}, "Top": {"pressure": 0}}
    case = load_case(column)
    assert extents(case) == pytest.approx({"right": 1, "Top": 2, "far": 1})
    on_right = np.isin(case.geometry.facet_markers, case.boundaries["right"].markers)
    assert not case.geometry.corners_of(on_right)[..., 0].any()


def test_a_side_that_is_not_flat_is_refused(tmp_path, column):
    points, elements = strip()
    points[:, 1] *= 1 + points[:, 0]
    column["mesh"] = {"file": write_msh(tmp_path / "m.msh", points, elements)}
    with pytest.raises(InputError, match="no flat side at y = 3: use `where`"):
        load_case(column | {"boundary": {"top": {"pressure": 0}}})


@pytest.mark.parametrize("box", [{}, {"mesh": {"box": [2, 1, 1], "cells": [2, 4, 2]}}])
def test_where_takes_part_of_a_side(column, box):
    column["boundary"] = {"inlet": {"where": "x < 1e-6 and y > 0.75", "pressure": 1}}
    case = load_case(column | box)
    assert (extents(case)["inlet"], extents(case)["left"]) == pytest.approx((0.25, 0.75))
    assert case.warnings == ()
    column["boundary"] = {"left": {"where": "y > 0.7", "pressure": 1}}
    case = load_case(column | box)
    assert extents(case)["left"] == pytest.approx(0.3)
    assert "only among the facets of left" in warnings(case)
    assert not caveats_of(case.changes)


@settings(max_examples=25)
@given(dimension=st.sampled_from([2, 3]), seed=st.integers(0, 1000), share=st.floats(0.02, 0.5))
def test_any_walls_and_holes_leave_a_manifold_of_the_same_size(dimension, seed, share):
    random = np.random.default_rng(seed)
    mesh = Box((1.0,) * dimension, (12 // dimension - 1,) * dimension).triangulated()
    mesh = mesh.keeping(random.random(len(mesh.cells)) > share / 2)
    is_wall = ~mesh.is_exterior & (random.random(len(mesh.facet_markers)) < share)
    cut = opened(
        replace(mesh, side_markers=np.where(is_wall[mesh.cell_facets], 99, mesh.side_markers))
    ).subject
    assert size(cut.points[cut.cells]) == pytest.approx(size(mesh.points[mesh.cells]))

    # Judged by the nodes alone, as a solver would.
    facets = Counter(map(tuple, np.sort(facet_corners(cut.cells)).reshape(-1, dimension).tolist()))
    surface = np.array([facet for facet, count in facets.items() if count == 1])
    walls = 2 * size(mesh.corners_of(is_wall))
    assert size(cut.points[surface]) == pytest.approx(
        size(mesh.corners_of(mesh.is_exterior)) + walls
    )
    assert size(cut.corners_of(cut.facet_markers == 99)) == pytest.approx(walls)
    assert ((cut.facet_markers > 0) == cut.is_exterior).all()
    rims = Counter(x for facet in surface for x in itertools.combinations(facet, dimension - 1))
    assert set(rims.values()) == {2}


@pytest.mark.slow
def test_an_interior_group_is_a_wall_or_a_warning(tmp_path, column):
    column["mesh"] = meshed(tmp_path, SHEET_PILE)
    assert "'pile' has facets inside the mesh" in warnings(load_case(column))
    column["boundary"]["pile"] = {"flux": "0 m/s"}
    case = load_case(column)
    assert (extents(case)["pile"], case.warnings) == (pytest.approx(10), ())
    column["boundary"]["pile"] = {"flux": 1}
    with pytest.raises(InputError, match="take no `flux` but 0"):
        load_case(column)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shapes", "place"),
    [
        ("Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};", r"\(1, 0.0"),
        ("Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0.9, 0, 1, 0.73};", r"\(1, 0.9"),
        ("Rectangle(1) = {0, 0, 0, 2, 1}; Disk(2) = {1, 0.5, 0, 0.01};", r"\(0.99"),
        ("Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 0.8, 1};", r"\(1, "),
        (
            "Rectangle(1) = {0, 0, 0, 2, 1}; Disk(2) = {1, 0.5, 0, 0.3};"
            "BooleanDifference { Surface{1}; Delete; } { Surface{2}; Delete; }"
            "Disk(3) = {1, 0.5, 0, 0.3}; Transfinite Curve{Abs(Boundary{Surface{3};})} = 6;",
            r"\(0.7",
        ),
    ],
)
def test_pieces_in_contact_are_refused(tmp_path, column, shapes, place):
    script = f'SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.25; {shapes}'
    with pytest.raises(
        InputError, match=f"without sharing nodes, between {place}.*BooleanFragments"
    ):
        load_case(column | {"mesh": meshed(tmp_path, script)})


def slit_strip(path, rows):
    """The strip, with its two halves parted in the lowest `rows` of nodes. Group 13 is one side."""
    points, elements = strip()
    middle = np.arange(12, 12 + rows)
    right = np.arange(len(points))
    right[middle] = len(points) + np.arange(rows)
    elements = [(tag, right[nodes] if tag == 2 else nodes) for tag, nodes in elements]
    elements += [(13, [node, node + 1]) for node in range(12, 12 + min(rows, 3))]
    return {"file": write_msh(path, np.vstack([points, points[middle]]), elements)}


def test_a_deliberate_slit_works(tmp_path, column):
    column["mesh"] = slit_strip(tmp_path / "m.msh", 2)
    assert "a slit between (1, 0.1667) and (1, 0.5)" in warnings(load_case(column))
    column["boundary"]["13"] = {"flux": 0}
    assert load_case(column).warnings == ()
    column["mesh"] = slit_strip(tmp_path / "m.msh", 4)
    assert "in 2 pieces" in warnings(load_case(column))


def test_a_narrow_gap_is_no_contact(tmp_path, column):
    (points, elements), (others, more) = strip(), strip(origin=2 + 1e-5)
    elements += [(tag, np.add(nodes, len(points))) for tag, nodes in more]
    column["mesh"] = {"file": write_msh(tmp_path / "m.msh", np.vstack([points, others]), elements)}
    assert "in 2 pieces" in warnings(load_case(column))


def test_zero_permeability_removes_a_region_a_formulas_cells_or_blocks(tmp_path, column):
    column["boundary"] = {"left": {"pressure": 1}, "top": {"pressure": 0}}
    np.save(tmp_path / "k.npy", [1e-10, 0])
    np.save(tmp_path / "porosity.npy", [0.3, 0])
    k, porosity = ({"file": str(tmp_path / f"{x}.npy"), "shape": [2]} for x in ("k", "porosity"))
    file = {"file": write_msh(tmp_path / "m.msh", *strip())}
    for mesh, medium in [
        (file, {"permeability": 1e-10, "regions": {"clay": {"permeability": 0}}}),
        (column["mesh"], {"permeability": "1e-10 if x < 1 else 0"}),
        (column["mesh"] | {"cells": [3, 3]}, {"permeability": [k, k]}),
        (file, {"permeability": k, "porosity": porosity}),
    ]:
        case = load_case(column | {"mesh": mesh, "medium": medium})
        assert size(case.geometry.points[case.geometry.cells]) == pytest.approx(1)
        assert (extents(case)["top"], "right" in case.boundaries) == (pytest.approx(1), False)
        assert case.geometry.bounds.tolist() == [[0, 0], [2, 1]]
        assert not caveats_of(case.changes)
    column["boundary"]["right"] = {"pressure": 0}
    with pytest.raises(InputError, match=r"boundary\.right: all its cells are inactive"):
        load_case(column | {"medium": {"permeability": k}})


def test_a_barrier_thinner_than_the_cells_of_a_file_is_kept(tmp_path, column):
    np.save(tmp_path / "k.npy", np.where(np.arange(5000) == 2001, 0, 1e-10))
    column["mesh"] = {"file": write_msh(tmp_path / "m.msh", *strip())}
    column["medium"]["permeability"] = {"file": str(tmp_path / "k.npy"), "shape": [5000]}
    case = load_case(column)
    assert size(case.geometry.points[case.geometry.cells]) == pytest.approx(2 - 2 / 5000, rel=1e-12)
    assert "in 2 pieces" in warnings(case) and not caveats_of(case.changes)


def test_an_unused_value_gets_a_warning(column):
    column["medium"]["sphericity"] = 0.8
    assert "medium.sphericity is not used" in warnings(load_case(column))


@pytest.mark.parametrize("given", ["8.64 m/d", {"expression": "1e-2", "unit": "cm/s"}])
def test_a_conductivity_is_a_permeability_for_the_cases_fluid(column, given):
    column["medium"]["permeability"] = given
    permeability = load_case(column).zones[0].permeability
    assert permeability * 1000 * 9.80665 / 1e-3 == pytest.approx(1e-4, rel=1e-12)
    column["fluid"]["density"] = "1000 + x"
    with pytest.raises(InputError, match="needs one positive viscosity and density"):
        load_case(column)
