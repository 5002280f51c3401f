"""Each choice has one home, and the rest of the code is written once."""

import re

from helpers import ROOT

PACKAGE = ROOT / "forchheimer"


def files_with(pattern, *homes):
    """The source files outside the `homes` whose text matches."""
    paths = {str(path.relative_to(PACKAGE)): path for path in PACKAGE.rglob("*.py")}
    outside = {name: path for name, path in paths.items() if not name.startswith(homes)}
    return {name for name, path in outside.items() if re.search(pattern, path.read_text())}


def test_few_files_ask_which_cells_they_have():
    asks = (
        r"has_blocks\b|has_(straight_)?simplices|case\.blocks|NoBlocksError( as \w+)?:"
        r"|== \"blocks\""
        r"|isinstance\([^)]*\b(Hexahedra|Simplices|Blocks|BlockMesh|Triangulation|\w+Scheme)\b"
    )
    # The refinement of blocks only asserts that it has been given some.
    assert files_with(asks, "schemes/", "mesh/", "case/schema", "adapt/slicing.py") == {
        "pose/scheme.py",
        "pose/domain/inactive.py",
        "adapt/accuracy.py",
        "study/budget.py",
        "output/terminal.py",
    }


def test_few_files_ask_whether_the_fluid_is_a_gas():
    homes = "case/fluid.py", "case/properties/", "study/fluids/", "fit/"
    assert files_with(r"fluid\.gas\b|is_gas|isinstance\([^)]*Gas\b", *homes) == {
        "study/curve.py",
        "study/curve_law.py",
        "output/units.py",
        "output/curve_report.py",
        "output/plots/curve.py",
    }


def test_the_solver_and_the_certificate_know_no_kind_of_link():
    found = files_with(r"(?i)(?<![a-z])(wells?|screens?|leak[sy]?)(?![a-z])")
    assert "physics/links.py" in found
    assert not {name for name in found if name.startswith(("solver/", "certify/"))}
