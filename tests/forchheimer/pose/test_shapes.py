"""Shapes become the named groups that they draw, whether they are typed or come from a file."""

import json
import math

import ezdxf
import numpy as np
import pytest
import shapefile
from helpers import holds, write_case
from rasterio.crs import CRS
from typer.testing import CliRunner

from forchheimer import InputError, load_case, solve_case
from forchheimer.cli import app
from forchheimer.mesh.triangulation import sizes_of
from forchheimer.pose.geometry import boundary_markers, region_markers

pytestmark = pytest.mark.slow

DAM, CORE = [[0, 0], [60, 0], [34, 13], [26, 13]], [[27, 0], [33, 0], [31, 13], [29, 13]]
FACE = [[0, 0], [26, 13]]
UTM = np.array([500_000, 5_700_000])


@pytest.fixture
def dam():
    return {
        "mesh": {"outline": "dam"},
        "shape": {"dam": {"polygon": DAM}, "core": {"polygon": CORE}, "face": {"line": FACE}},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": 1e-11, "regions": {"core": {"permeability": 1e-14}}},
        "boundary": {"face": {"pressure": 1e5}},
    }


def area(case, name):
    mesh = case.geometry
    return sizes_of(mesh.points[mesh.cells[mesh.cells_with(region_markers(name, mesh))]]).sum() / 2


def length(case, name):
    mesh = case.geometry
    return sizes_of(mesh.corners_of(mesh.facets_with(boundary_markers(name, mesh)))).sum()


def test_the_groups_have_the_sizes_of_their_shapes(dam):
    dam["shape"]["road"] = {"polygon": [[-5, 12], [70, 12], [70, 20], [-5, 20]]}
    dam["shape"]["toe"] = {"polygon": [[30, -1], [70, -1], [70, 2], [30, 2]]}
    dam["medium"]["regions"]["toe"] = {"permeability": 1e-10}
    dam["boundary"]["all"] = {"pressure": 0}
    case = load_case(dam)
    assert area(case, "toe") == pytest.approx(2 * 28)
    # The later zone wins. A shape that gives no rock takes nothing from one that does.
    assert area(case, "core") == pytest.approx(4 * 13 - 2 * (3 - 2 / 13))
    assert length(case, "face") == pytest.approx(math.hypot(26, 13))
    assert length(case, "all") == pytest.approx(60 + 8 + math.hypot(26, 13))
    assert not case.warnings and all(x.effect == "exact" for x in case.changes)


def test_the_unit_applies_only_to_plain_numbers(dam):
    dam["mesh"]["unit"], dam["shape"]["face"] = "ft", {"line": [[0, 0], ["6.096 m", 10]]}
    assert length(load_case(dam), "face") == pytest.approx(0.3048 * math.hypot(20, 10))


def test_a_point_that_nearly_lies_on_the_outline_is_joined_to_it(dam):
    dam["shape"]["face"] = {"line": [[0, 0], [17.33, 8.667]]}
    case = load_case(dam)
    mesh, (warning,) = case.geometry, case.warnings
    assert "shape.face is joined" in warning and "(17.33, 8.667)" in warning
    assert length(case, "face") == pytest.approx(math.hypot(17.33, 8.667), rel=1e-4)
    assert len(np.unique(mesh.first_twins(mesh.facets_with(boundary_markers("face", mesh))))) > 5
    assert area(case, "dam") == pytest.approx(34 * 13)


def test_a_thin_layer_is_not_joined_shut(dam):
    dam["shape"]["core"] = {"polygon": [[30, 0], [30.001, 0], [30.001, 13], [30, 13]]}
    case = load_case(dam)
    assert area(case, "core") == pytest.approx(0.013) and not case.warnings


def test_a_polygon_with_gentle_corners_is_certified_as_it_is(dam):
    turns = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    dam["shape"] = {"dam": {"polygon": np.column_stack([np.cos(turns), np.sin(turns)]).tolist()}}
    dam |= {"medium": {"permeability": 1e-11}, "boundary": {"all": {"pressure": "x"}}}
    assert solve_case(load_case(dam)).summary["bound"]["guaranteed"]


def test_circles_are_followed_as_the_curves_of_a_mesh_are(dam):
    dam["mesh"]["holes"], dam["medium"] = ["bore"], {"permeability": 1e-11}
    dam["shape"] = {
        x: {"circle": {"at": [7, 3], "radius": r}} for x, r in (("dam", 100), ("bore", 0.1))
    }
    dam["boundary"] = {"dam": {"pressure": 1e5}, "bore": {"pressure": 0}}
    summary = solve_case(load_case(dam)).summary
    low, high = summary["boundaries"]["bore"]["flow_rate_interval"]
    assert low < 2 * math.pi * 1e-3 / math.log(1000) < high < 1.02 * low
    assert "follow the mesh's curves" in summary["bound"]["caveats"][0]


def test_all_leaves_out_the_axis_of_a_bed(dam):
    dam["mesh"] = {"outline": "bed", "axisymmetric": True}
    dam["shape"] = {"bed": {"polygon": [[0, 0], [1, 0], [1, 3], [0, 3]]}}
    dam["medium"] = {"permeability": 1e-11}
    dam["boundary"] = {"right": {"flux": 0}, "top": {"pressure": 3e5}, "All": {"pressure": 0}}
    summary = solve_case(load_case(dam)).summary
    assert holds(summary, summary["boundaries"]["All"], "flow_rate", math.pi * 1e-3, within=1e-6)


@pytest.mark.parametrize("scheme", ["blocks", "simplices"])
def test_all_and_units_in_a_where_need_no_shapes(dam, scheme):
    del dam["shape"], dam["medium"]["regions"]
    dam["mesh"] = {"box": [1, 1, 1], "cells": [4, 2, 2], "scheme": scheme}
    dam["boundary"] = {
        "in": {"where": "x < 1e-3mm and y < 50 cm", "flux": -1},
        "all": {"pressure": 0},
    }
    summary = solve_case(load_case(dam | {"solver": {"accuracy": "off"}})).summary
    assert list(summary["boundaries"]) == ["in", "all"] and summary["scheme"] == scheme
    assert summary["boundaries"]["all"]["flow_rate"] == pytest.approx(0.5)


def geojson(path, kind, points, crs="urn:ogc:def:crs:EPSG::32632"):
    points = (UTM + points).tolist()
    shape = {"type": kind, "coordinates": [[*points, points[0]]] if kind == "Polygon" else points}
    features = [{"type": "Feature", "properties": {}, "geometry": shape}]
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    text = json.dumps({"type": "FeatureCollection", "features": features, **named})
    (path := path.with_suffix(".GeoJSON")).write_text(text, encoding="utf-8-sig")
    return {"file": str(path)}


def shp(path, kind, points, epsg=2263, scale=1200 / 3937):
    """In a state plane, whose unit is the surveyor's foot."""
    with shapefile.Writer(str(path)) as writer:
        writer.field("name")
        writer.record("a")
        points = ((UTM + points) / scale).tolist()
        writer.poly([points[::-1]]) if kind == "Polygon" else writer.line([points])
    path.with_suffix(".prj").write_text(CRS.from_epsg(epsg).to_wkt(version="WKT1_ESRI"))
    return {"file": str(path.with_suffix(".shp"))}


def dxf(path, kind, points):
    """In millimetres, with each side as a line of its own, beside other layers and some text."""
    document, points = ezdxf.new(units=4), (1000 * (UTM + points)).tolist()
    space = document.modelspace()
    for ends in zip(points, points[1:] + points[: kind == "Polygon"], strict=False):
        space.add_line(*ends, dxfattribs={"layer": "Site"})
    space.add_text("Dam", dxfattribs={"layer": "Site"})
    space.add_circle((0, 0), 5, dxfattribs={"layer": "frame"})
    document.saveas(path.with_suffix(".dxf"))
    return {"file": str(path.with_suffix(".dxf")), "layer": "site"}


@pytest.mark.parametrize("save", [geojson, lambda *x: geojson(*x, crs=None), shp, dxf])
def test_a_file_gives_the_shape_that_it_draws(dam, save, tmp_path):
    drawn = {"dam": ("Polygon", DAM), "core": ("Polygon", CORE), "face": ("LineString", FACE)}
    dam["shape"] = {name: save(tmp_path / name, *x) for name, x in drawn.items()}
    case = load_case(dam | {"mesh": {"outline": "dam", "unit": "mm" if save is dxf else None}})
    assert case.geometry.bounds - UTM == pytest.approx(np.array([[0, 0], [60, 13]]), abs=1e-6)
    assert area(case, "core") == pytest.approx(52)
    assert length(case, "face") == pytest.approx(math.hypot(26, 13))
    assert not case.warnings


def in_degrees(folder):
    return geojson(folder / "site", "Polygon", np.array(DAM) / 1e5 + [9, 51] - UTM, crs=None)


def damaged(folder, suffix):
    (folder / f"site{suffix}").write_text("0\nnothing of the kind")
    return {"file": str(folder / f"site{suffix}")}


REFUSED = {
    r"shape.core: the polygon crosses itself at \(30, 5\)": lambda _: {
        "polygon": [[20, 0], [40, 10], [40, 0], [20, 10]]
    },
    r"shape.core: it lies outside the outline, as at \(100, 0\)": lambda _: {
        "polygon": [[100, 0], [101, 0], [101, 1]]
    },
    r"shape.core: none of it is left": lambda _: {"polygon": [[10, 0], [20, 0], [20, -1]]},
    r"shape.core: the polygon": lambda _: {"polygon": [[10, 1], [20, 1], [30, 1]]},
    r"shape.core: .*such as \(9, 51\), are in degrees": in_degrees,
    r"shape.core: .*are in degrees: reproject": lambda x: shp(
        x / "a", "Polygon", np.array(DAM) - UTM, 4326, 1
    ),
    r"shape.core: .*Web Mercator": lambda x: geojson(x / "a", "Polygon", DAM, "EPSG:3857"),
    r"shape.core: .*is not closed": lambda x: dxf(x / "a", "LineString", DAM),
    r"shape.core: .*its unit is 0.001 m.*mesh.unit": lambda x: dxf(x / "a", "Polygon", CORE),
    r"shape.core: .*nothing on the layer 'sight'": lambda x: (
        dxf(x / "a", "Polygon", DAM) | {"layer": "sight"}
    ),
    r"shape.core: .*site.shp: it cannot be read": lambda x: damaged(x, ".shp"),
    r"shape.core: .*site.dxf: it ": lambda x: damaged(x, ".dxf"),
    r"shape.core: .*site.json: it cannot be read": lambda x: damaged(x, ".json"),
    r"shape.core: give one of": lambda _: {"polygon": CORE, "line": FACE},
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_shape_is_refused_by_its_name_and_its_place(dam, message, tmp_path):
    dam["shape"]["core"] = REFUSED[message](tmp_path)
    with pytest.raises(InputError, match=message):
        load_case(dam)


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        ({"outline": "dan"}, "mesh.outline: unknown shape 'dan'"),
        ({"outline": "dam", "size": "1 mm"}, "mesh.size: it makes about"),
        ({"outline": "core", "holes": ["dam"]}, "leave nothing"),
        ({"box": [60, 13], "cells": [6, 2]}, "shapes need a mesh.outline"),
    ],
)
def test_a_mesh_that_cannot_be_drawn_is_refused(dam, mesh, message):
    dam["shape"]["face"] = {"line": [[27, 0], [33, 0]]}
    with pytest.raises(InputError, match=message):
        load_case(dam | {"mesh": mesh})


@pytest.mark.parametrize("is_solid", [False, True])
def test_the_mesh_command_lists_and_draws_the_groups(dam, is_solid, tmp_path):
    if is_solid:
        del dam["shape"], dam["medium"]["regions"]
        dam["mesh"] = {"box": [60, 13, 5], "cells": [6, 2, 2]}
        dam["boundary"] = {"face": {"where": "x < 1e-6", "pressure": 0}}
    dam["well"] = {"$w_1^$": {"at": [45, 3], "radius": 0.01, "pressure": 0}}
    ran = CliRunner().invoke(app, ["mesh", str(write_case(tmp_path / "dam.toml", dam))])
    assert ran.exit_code == 0, ran.output
    groups = json.loads((tmp_path / "dam-result/groups.json").read_text())["groups"]
    assert {x["name"]: x["kind"] for x in groups}["face"] == "boundary"
    assert "from (0, 0" in ran.output and (tmp_path / "dam-result/groups.png").stat().st_size > 1e4
    assert not (tmp_path / "dam-result/summary.json").exists()
