import tomllib
from importlib import metadata

import pytest
from helpers import ROOT, python, write_case
from packaging.requirements import Requirement

from forchheimer import InputError
from forchheimer.requirements import require_supported_firedrake

# A Firedrake of the future: it has a later version, and no PyOP2 for this package to import.
FUTURE = """
import importlib.metadata as metadata, runpy, sys
import firedrake
sys.modules["pyop2"] = None
version = metadata.version
metadata.version = lambda name: "2027.4.0" if name == "firedrake" else version(name)
"""


@pytest.mark.parametrize(
    ("version", "fault"),
    [
        ("0.14", "too old"),
        ("2026.4.3", "too old"),
        ("2026.10", None),
        ("2026.10.12", None),
        ("2026.10.1.dev0+g1234", None),
        ("2026.11.0.dev0", "too new"),
        ("2027.4.0", "too new"),
    ],
)
def test_the_checked_range_is_the_declared_one(monkeypatch, version, fault):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = Requirement(project["optional-dependencies"]["firedrake"][0]).specifier
    assert declared.contains(version, prereleases=True) == (fault is None)
    monkeypatch.setattr(metadata, "version", lambda _: version)
    if fault:
        with pytest.raises(InputError, match=f"Firedrake {version} is {fault}.* 2026.10"):
            require_supported_firedrake()
    else:
        require_supported_firedrake()


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "forchheimer solve case.toml",
        "forchheimer curve case.toml",
        "replication vortex --alpha 1",
        "replication.jobs compute bound {} out.json",
    ],
)
def test_each_command_refuses_a_later_firedrake_in_a_sentence(tmp_path, column, command):
    write_case(tmp_path / "case.toml", column)
    module, *words = command.split()
    code = f"{FUTURE}\nrunpy.run_module({module!r}, run_name='__main__')"
    run = python("-c", code, *words, cwd=tmp_path)
    assert run.returncode != 0
    assert "error: Firedrake 2027.4.0 is too new" in run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.slow
def test_no_public_name_reaches_pyop2_before_the_check():
    code = """
import forchheimer
for name in forchheimer.__all__:
    try:
        getattr(forchheimer, name)
    except forchheimer.InputError:
        print(name)
"""
    run = python("-c", FUTURE + code)
    assert run.returncode == 0, run.stderr
    assert {"Problem", "solve", "solve_case"} <= set(run.stdout.split())
