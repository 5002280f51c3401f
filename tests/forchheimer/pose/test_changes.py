"""Each step that prepares a mesh is exact, or says that it is not."""

from dataclasses import replace

import numpy as np
import pytest
from gmsh_meshes import meshed
from helpers import NAMES, strip, write_msh
from known_cases import write_sector

from forchheimer import InputError, load_case
from forchheimer.case.changes import Change, Ledger, Revision, caveats_of
from forchheimer.case.values.enclosures import vanish
from forchheimer.case.values.expressions import parse_expression
from forchheimer.pose.geometry import Box


def caveats(sections):
    return " ".join(caveats_of(load_case(sections).changes))


def length(case, name):
    mesh = case.geometry
    corners = mesh.corners_of(np.isin(mesh.facet_markers, case.boundaries[name].markers))
    return np.linalg.norm(corners[:, 1] - corners[:, 0], axis=1).sum()


def volume(mesh, markers=None):
    corners = mesh.points[mesh.cells[np.isin(mesh.cell_markers, markers or mesh.cell_kinds)]]
    return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / (4 * mesh.dimension - 6)


def test_a_step_that_does_not_say_what_it_did_loses_the_guarantee():
    def stretch(mesh, *changes):
        return Revision(replace(mesh, points=2 * mesh.points), changes)

    ledger = Ledger(Box((1.0, 1.0), (1, 1)).triangulated())
    ledger.apply(Revision)
    ledger.apply(stretch, Change("exact", "the unit is changed"))
    assert not caveats_of(ledger.changes)
    ledger.apply(stretch)
    assert caveats_of(ledger.changes) == [
        "the step stretch changed the problem, to an unknown effect"
    ]


@pytest.mark.parametrize(
    "text",
    [
        "max(0, sin(3 * x) - y)",
        "2^x * log10(1 + y) if -x > -0.4 or y >= 0.7 else 0",
        "min(abs(x - y), 0.3) - 0.3",
        "0 if 1 / (1 + x) < 1 - y^2 else 1",
    ],
)
def test_no_sample_contradicts_an_enclosure(text):
    random, formula = np.random.default_rng(0), parse_expression(text)
    corners = random.random((500, 1, 2)) + 0.2 * random.random((500, 3, 2))
    verdict = vanish([formula], corners)
    points = random.dirichlet([0.3] * 3, 100) @ corners
    is_zero = formula.at(points.reshape(-1, 2)).reshape(500, 100) == 0
    assert is_zero[verdict.always].all() and not is_zero[verdict.never].any()
    assert verdict.always.sum() > 50 and verdict.never.sum() > 50


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("x < 1e-6", 1),
        ("x <= 0", 1),
        ("abs(x) < 1e-5", 1),
        ("y < 1e-9 and x > 1e-9", 2),
        ("x < 0.01", 1.02),
        ("x < 1e-9 and (y < 5e-6 or y > 0.5)", 0.5 + 5e-6),
        ("x < 1e-6 and y > 5e-6", 1 - 5e-6),
        ("x + y < 0.3", 0.6),
        ("x^2 + (y - 0.5)^2 < 9", 6),
    ],
)
def test_where_is_taken_to_the_letter_except_for_a_tolerance(column, where, expected):
    case = load_case(column | {"boundary": {"inlet": {"where": where, "pressure": 0}}})
    assert length(case, "inlet") == pytest.approx(expected, rel=1e-12)
    assert not caveats_of(case.changes)


def test_boundaries_that_overlap_by_less_than_a_facet_still_open(column):
    column["boundary"]["drain"] = {"where": "y < 0.01", "flux": 1}
    assert "boundary.drain.where ends inside 2 facets," in caveats(column)


def test_nodes_that_miss_a_plane_by_round_off_leave_no_slivers(tmp_path, column):
    points, elements = strip()
    points[:, 1] += 2e-12 * np.sin(7 * points[:, 0]) * (np.abs(points[:, 1] - 0.5) < 0.4)
    column["mesh"] = {"file": write_msh(tmp_path / "m.msh", points, elements)}
    column["medium"]["permeability"] = "1e-10 if y < 2 / 3 else 0"
    column["boundary"]["right"]["where"] = "y < 1 / 3"
    case = load_case(column)
    assert len(case.geometry.cells) == 24 and not caveats_of(case.changes)
    assert case.geometry.points[:, 1].max() == pytest.approx(2 / 3, abs=1e-15)


def test_a_condition_on_only_a_part_of_its_group_is_refused(tmp_path, column):
    points, elements = strip()
    for facet, message in (([5, 6], "not on the boundary"), ([0, 27], "no cell has as a")):
        column["mesh"] = {"file": write_msh(tmp_path / "m.msh", points, [*elements, (11, facet)])}
        with pytest.raises(InputError, match=message):
            load_case(column)


def test_a_thin_source_in_a_sealed_pocket_is_refused(column):
    column["medium"]["permeability"] = (
        "0 if 0.5 < y < 0.75 or (y > 0.5 and abs(x - 1) > 0.5) else 1e-12"
    )
    assert not caveats(column)
    column["source"] = {"rate": "1 if abs(y - 0.9) < 1e-4 else 0"}
    with pytest.raises(InputError, match="acts on the sealed pocket"):
        load_case(column)


def test_a_grid_of_another_size_is_stretched_only_if_that_is_meant(tmp_path, column):
    (tmp_path / "k.inc").write_text("DX\n2*7 /\nPERMX\n2*1e-12 /")
    column["medium"]["permeability"] = {"file": str(tmp_path / "k.inc"), "shape": [2, 1]}
    with pytest.raises(InputError, match="add up to 14, which in metres or feet or centimetres"):
        load_case(column)
    column["medium"]["permeability"]["stretch"] = True
    assert not caveats(column)


def sector(folder, column, order, count=6, **more):
    name = write_sector(folder / "m.msh", [1, 2, 4], np.linspace(0, np.pi / 2, count + 1), order)
    boundary = {"well": {"pressure": 0}, "left": {"pressure": 1, "where": "y > 3"}}
    return load_case(column | {"mesh": {"file": str(folder / name)} | more, "boundary": boundary})


def test_a_second_order_mesh_gets_the_area_of_its_curves_and_keeps_its_planes(tmp_path, column):
    case = sector(tmp_path, column, 2)
    assert volume(case.geometry) == pytest.approx(15 * np.pi / 4, rel=1e-5)
    assert length(case, "well") == pytest.approx(np.pi / 2, rel=1e-4)
    assert length(case, "left") == pytest.approx(1, rel=1e-3)
    assert case.geometry.points[:, 1].min() == 0


def test_a_polygon_is_taken_for_a_curve_unless_the_case_says_it_is_meant(tmp_path, column):
    case = sector(tmp_path, column, 1)
    assert "appear to stand for a curve" in caveats_of(case.changes)[0]
    gap = 15 * np.pi / 4 - volume(case.geometry)
    assert volume(case.twin().geometry) - volume(case.geometry) == pytest.approx(gap, rel=0.2)
    for order in (1, 2):
        meant = sector(tmp_path, column, order, curved=False)
        assert not caveats_of(meant.changes) and volume(meant.geometry) == volume(case.geometry)


def test_a_slope_with_one_gentle_corner_is_no_curve(tmp_path, column):
    points, elements = strip()
    points[:, 1] *= 1 + 0.3 * np.maximum(points[:, 0] - 1, 0)
    column["mesh"] = {"file": write_msh(tmp_path / "m.msh", points, elements, NAMES)}
    assert not caveats(column)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_round_inclusion_counts_as_a_curve(tmp_path, column, order):
    script = f"""
    SetFactory("OpenCASCADE"); Rectangle(1) = {{0, 0, 0, 2, 1}}; Disk(2) = {{1, 0.5, 0, 0.2}};
    BooleanFragments {{ Surface{{1, 2}}; Delete; }} {{}}
    Physical Surface("lens") = {{2}}; Physical Surface("sand") = {{3}}; Mesh.ElementOrder = {order};
    """
    case = load_case(column | {"mesh": meshed(tmp_path, script)})
    lens = next(group.markers for group in case.geometry.regions if group.name == "lens")
    mesh = case.geometry if order > 1 else case.twin().geometry
    assert volume(mesh, lens) == pytest.approx(0.04 * np.pi, rel=2e-3 if order > 1 else 2e-2)
    assert volume(mesh) == pytest.approx(2, rel=1e-12)


@pytest.mark.slow
def test_an_arc_of_two_facets_is_known_from_the_geometry_in_the_file(tmp_path, column):
    script = """
    SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Disk(2) = {0, 0, 0, 0.01};
    BooleanDifference { Surface{1}; Delete; } { Surface{2}; Delete; }
    """
    assert "near (0.00" in caveats(column | {"mesh": meshed(tmp_path, script)})


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape", ["Box(1) = {0, 0, 0, 2, 1, 1};", "Wedge(1) = {0, 0, 0, 2, 1, 1, 1.5};"]
)
@pytest.mark.parametrize("order", [1, 2])
def test_a_polyhedron_is_no_curve(tmp_path, column, shape, order):
    script = f'SetFactory("OpenCASCADE"); {shape} Mesh.ElementOrder = {order};'
    assert not caveats(column | {"mesh": meshed(tmp_path, script), "boundary": {}})


@pytest.mark.slow
def test_a_second_order_sphere_of_mixed_or_simple_cells_has_its_volume(tmp_path, column):
    ball = "Sphere(1) = {0, 0, 0, 1};", 4 * np.pi / 3
    can = "Disk(1) = {0, 0, 0, 1}; Recombine Surface{1};"
    can += "Extrude {0, 0, 1} { Surface{1}; Layers{2}; Recombine; }"
    for script, exact in (ball, (can, np.pi)):
        mesh = meshed(tmp_path, f'SetFactory("OpenCASCADE"); Mesh.ElementOrder = 2; {script}')
        case = load_case(column | {"mesh": mesh, "boundary": {}})
        assert volume(case.geometry) == pytest.approx(exact, rel=3e-4)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("centre", "share"), [("0.5, 0.5", 1), ("0, 0", 0.25)])
def test_a_round_nozzle_in_a_flat_lid_counts_as_a_curve(tmp_path, column, order, centre, share):
    script = f"""
    SetFactory("OpenCASCADE"); Box(1) = {{0, 0, 0, 1, 1, 1}}; Disk(20) = {{{centre}, 0, 0.1}};
    BooleanIntersection(30) = {{ Surface{{20}}; Delete; }}{{ Volume{{1}}; }};
    BooleanFragments {{ Volume{{1}}; Surface{{30}}; Delete; }} {{}}
    Physical Volume(1) = {{1}}; Physical Surface("nozzle") = {{30}}; Mesh.ElementOrder = {order};
    """
    case = load_case(column | {"mesh": meshed(tmp_path, script)})
    assert "curve" in caveats_of(case.changes)[0]
    case = case if order == 2 else case.twin()
    mesh = case.geometry
    corners = mesh.corners_of(np.isin(mesh.facet_markers, case.boundaries["nozzle"].markers))
    area = np.abs(np.linalg.det(corners[:, 1:, :2] - corners[:, :1, :2])).sum() / 2
    assert area == pytest.approx(share * 0.01 * np.pi, rel=3e-3 if order == 2 else 0.04)
    assert volume(mesh) == pytest.approx(1, rel=1e-12)
