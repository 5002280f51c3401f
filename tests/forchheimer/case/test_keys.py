"""--set changes a case as an edit of its file would."""

import pytest
from helpers import write_case

from forchheimer import InputError
from forchheimer.case.template import read_template


def changed(folder, case, *changes):
    return read_template(write_case(folder / "case.toml", case), changes).sections


@pytest.mark.parametrize(
    ("change", "section", "becomes"),
    [
        ("medium.permeability=5 D", "medium", {"permeability": "5 D", "forchheimer": 1e5}),
        (" Medium.FORCHHEIMER = ", "medium", {"permeability": 1e-10}),
        ("mesh.box.y=3 m", "mesh", {"box": [2.0, "3 m"], "cells": [8, 4]}),
        ("mesh.cells=[2, 2]", "mesh", {"box": [2.0, 1.0], "cells": [2, 2]}),
        ("solver.bound=FALSE", "solver", {"bound": False}),
        ("boundary.LEFT.flux=-1", "boundary", {"left": {"flux": -1}, "right": {"pressure": 0}}),
        ("fluid.name=__import__('os')", "fluid", None),
        ("fluid.name=1\n[mesh]", "fluid", None),
    ],
)
def test_one_key_changes(tmp_path, column, change, section, becomes):
    becomes = becomes or column["fluid"] | {"name": change.partition("=")[2]}
    assert changed(tmp_path, column, change) == column | {section: becomes}


def test_a_name_may_have_dots(tmp_path, column):
    column["well"] = {"P-1.2": {"skin": 1}}
    assert changed(tmp_path, column, "well.p-1.2.skin=3")["well"] == {"P-1.2": {"skin": 3}}


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ("medium.permability=5 D", "Did you mean 'medium.permeability'"),
        ("porosity=0.3", "Did you mean 'medium.porosity'"),
        ("medium.permeability", "as KEY=VALUE"),
        ("mesh.box.z=1", "mesh.box has no entry 'z'"),
        ("medium=1", "unknown key"),
    ],
)
def test_a_bad_change_is_refused(tmp_path, column, change, says):
    with pytest.raises(InputError, match=says):
        changed(tmp_path, column, change)
