"""Bad cases get a message that names the key and the cause."""

import numpy as np
import pytest
from helpers import strip, write_case, write_msh

from forchheimer import InputError, load_case


@pytest.mark.parametrize(
    ("section", "change", "message"),
    [
        ("fluid", {"viscocity": 1}, "fluid: unknown key 'viscocity'. Did you mean 'viscosity'"),
        ("fluid", {"density": "1 bar"}, "fluid.density: 'bar' is a unit of .* kg/m"),
        ("fluid", {"density": "1 blorp"}, "fluid.density: unknown unit 'blorp'"),
        ("fluid", {"density": True}, "fluid.density: give a number"),
        ("fluid", {"viscosity": 0}, "fluid.viscosity: it is 0, and must be positive"),
        ("boundary", {"inlet": {"flux": 1}}, "unknown boundary 'inlet'.* left, right, bottom, top"),
        ("boundary", {"top": {"flux": 1, "pressure": 1}}, "boundary.top: give either"),
        ("boundary", {"1": {"flux": 1}}, "overlaps boundary.left"),
        ("medium", {"permeability": 0}, "medium.permeability: it is 0"),
        ("medium", {"permeability": "-5 mD"}, "medium.permeability: .* must be positive"),
        ("medium", {"permeability": float("nan")}, "medium.permeability: .*NaN"),
        ("medium", {"permeability": "1 - x"}, r"it is 0 at \(1, 0\)"),
        ("medium", {"permeability": "1 + z"}, "uses z"),
        ("medium", {"permeability": [[1e-9, 2e-9], [2e-9, 1e-9]]}, "positive definite"),
        ("medium", {"permeability": [1, 2, 3]}, "2 diagonal values"),
        ("medium", {"permeability": [1e-12, 0]}, "in every direction"),
        (
            "medium",
            {"permeability": "0 if (x - 1)^2 < 0.1 * y else 1"},
            "let the mesh follow its edge",
        ),
        ("medium", {"permeability": float("inf")}, "a plate or a screen"),
        ("medium", {"permeability": "Infinite"}, "a plate or a screen"),
        ("medium", {"permeability": "1 MD"}, "megadarcy: write mD"),
        ("boundary", {"left": {"flux": "1 Mbbl/d/ft^2"}}, "the oilfield's M is a thousand"),
        ("boundary", {"slot": {"flux": 1, "where": "x > 5"}}, r"slot.where: .* no facet.*\(2, 1\)"),
        ("boundary", {"slot": {"flux": 1, "where": "x == 0"}}, r"abs\(x - 2\) < 1e-6"),
        ("boundary", {"slot": {"flux": 1, "where": "x < 1 kg"}}, "length"),
        ("boundary", {"slot": {"flux": 1, "where": "z < 1"}}, "uses z"),
        ("medium", {"forchheimer": [1e5, 0]}, "medium.forchheimer: .* positive definite"),
        ("medium", {"sphericity": 1.2}, "medium.sphericity: .* at most 1"),
        ("medium", {"forchheimer": -1}, "medium.forchheimer"),
        ("medium", {"forchheimer": "ergun"}, "needs `porosity`"),
        ("medium", {"porosity": 40}, "between 0 and 1"),
        ("medium", {"regions": {"rock": {}}}, "unknown region 'rock'"),
        ("medium", {"permeability": {"file": "no.csv", "shape": [1]}}, "no.csv does not exist"),
        ("medium", {"permeability": {"file": "k", "shape": [10**5] * 2}}, "limit"),
        ("mesh", {"cells": [10**5, 10**5]}, "mesh.cells: .* limit"),
        ("mesh", {"cells": [4]}, "same number"),
        ("mesh", {"box": [1, -1]}, "mesh.box.1"),
        ("source", {"force": [0, 0, 1]}, "source.force: give 2"),
        ("solver", {"method": "picard"}, "solver.method: .*'newton' or 'damped'"),
        ("solver", {"options": {"ksp_view": ":file"}}, "not allowed"),
        ("adapt", {"max_vertices": 10**9}, "adapt.max_vertices"),
    ],
)
def test_a_bad_value(column, section, change, message):
    with pytest.raises(InputError, match=message):
        load_case(column | {section: column.get(section, {}) | change})


def bad_meshes():
    points, elements = strip()
    yield np.where(np.arange(28)[:, None] == 5, [0.9, 0.4, 0], points), elements, {}, "inverted"
    yield points, [x for x in elements if len(x[1]) == 2], {}, "no triangles"
    yield points + np.outer(points[:, 0], [0, 0, 1]), elements, {}, "constant x, y or z"
    yield points, [*elements, (1, [0, 1, 2])], {}, "no volume"
    yield points, [*elements, (1, [0, 5, 8])], {}, "overlap"
    yield points, [*elements, (1, [0, 1, 999])], {}, "cannot read"
    yield (
        points,
        [*elements, (12, [0, 5])],
        {(1, 11): "left", (1, 12): "right"},
        "not on the boundary",
    )


@pytest.mark.parametrize(("points", "elements", "names", "message"), list(bad_meshes()))
def test_a_bad_mesh(tmp_path, column, points, elements, names, message):
    with pytest.raises(InputError, match=message):
        load_case(
            column | {"mesh": {"file": write_msh(tmp_path / "m.msh", points, elements, names)}}
        )


def test_gmsh_is_given_no_script_to_run(tmp_path, column):
    script = f'Printf("ran") > "{tmp_path}/ran";\n'
    (tmp_path / "script.msh").write_text(script)
    with pytest.raises(InputError, match="not a Gmsh mesh"):
        load_case(column | {"mesh": {"file": str(tmp_path / "script.msh")}})
    (tmp_path / "m.msh.opt").write_text(script)
    load_case(column | {"mesh": {"file": write_msh(tmp_path / "m.msh", *strip())}})
    assert not (tmp_path / "ran").exists()


def test_a_region_with_no_permeability_is_named(tmp_path, column):
    column["mesh"] = {"file": write_msh(tmp_path / "m.msh", *strip())}
    with pytest.raises(InputError, match="missing in region clay"):
        load_case(column | {"medium": {"regions": {"sand": {"permeability": 1}}}})


def test_a_bad_value_in_a_grid_is_located(tmp_path, column):
    (tmp_path / "k.csv").write_text("1,2\nNaN,4\n")
    column["medium"]["permeability"] = {"file": "k.csv", "shape": [2, 2]}
    with pytest.raises(InputError, match=r"NaN \(value 3 of .*k.csv"):
        load_case(write_case(tmp_path / "case.toml", column))
