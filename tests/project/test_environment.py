"""./run and the pins. The build runs against stand-ins for pip and apt."""

import os
import re
import shutil
import subprocess
import tomllib

import pytest
import yaml
from helpers import ROOT
from packaging.requirements import Requirement

import forchheimer

# As `python3` it makes a venv that holds a copy of itself; as that copy it plays pip.
FAKE_PYTHON = """#!/bin/bash
case "$*" in
  *find_spec*) echo "${PROBE:-some python}" ;;
  "-m venv"*) mkdir -p "${@: -1}/bin"; cp "$0" "${@: -1}/bin/python" ;;
  "-m pip"*) echo "$*" >>"$HOME/calls"; [[ ${@: -1} != "${FAIL_AT:-}" ]] ;;
esac
"""
TOOLS = """bash cat cp cut dirname env flock grep mkdir nproc readlink rm sed sha256sum sleep tail
touch tr true"""


@pytest.fixture
def machine(tmp_path):
    """Runs a copy of ./run with only the stand-ins and the basic tools on its path."""
    (tools := tmp_path / "bin").mkdir()
    for name in TOOLS.split():
        (tools / name).symlink_to(shutil.which(name))
    fakes = {"python3": FAKE_PYTHON, "dpkg-query": "#!/bin/bash\necho -n installed\n"}
    for name, text in (fakes | dict.fromkeys(("apt-get", "gcc", "mpicc"), "#!/bin/bash\n")).items():
        (tools / name).write_text(text)
        (tools / name).chmod(0o755)
    shutil.copytree(ROOT / "environment", tmp_path / "a checkout/environment")
    script = shutil.copy(ROOT / "run", tmp_path / "a checkout")

    def start(*command, **variables):
        variables |= {"PATH": str(tools), "HOME": str(tmp_path)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen([script, *command], env=variables, text=True, **pipes)

    return start


def test_the_build_resumes_runs_once_and_survives_a_new_python_pin(machine, tmp_path):
    def installed():
        return [line.split()[-1] for line in (tmp_path / "calls").read_text().splitlines()]

    failed = machine("true", FAIL_AT="petsc4py")
    assert "run again to resume" in failed.communicate()[1]
    assert failed.returncode == 1

    both = [machine("bash", "-c", "echo $PYTHONPATH") for _ in range(2)]
    assert [run.communicate()[0] for run in both] == [f"{tmp_path}/a checkout\n"] * 2
    assert [installed().count(name) for name in ("petsc", "petsc4py", "h5py")] == [1, 2, 1]

    before = installed()
    assert machine("true").communicate() == ("", "")
    with (tmp_path / "a checkout/environment/python.txt").open("a") as pins:
        pins.write("another==1\n")
    machine("true").communicate()
    assert installed() == [*before, before[-1]]


def test_an_active_firedrake_is_used_as_it_is(machine, tmp_path):
    run = machine("bash", "-c", "exit 7", PROBE="active")
    assert (run.communicate(), run.returncode) == (("", ""), 7)
    assert not (tmp_path / ".cache").exists()


def test_without_apt_what_is_missing_is_named(machine, tmp_path):
    (tmp_path / "bin/apt-get").unlink()
    run = machine("true")
    assert re.search("no apt, and lacks: .*gfortran", run.communicate()[1])
    assert run.returncode == 1


def pins(name):
    lines = (ROOT / "environment" / name).read_text().lower().splitlines()
    return dict(line.split("==") for line in lines if not line.startswith("#"))


def test_pins_stand_in_one_place():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    compiled, pure = pins("compiled.txt"), pins("python.txt")
    assert not compiled.keys() & pure.keys()
    for needed in map(Requirement, project["dependencies"]):
        assert (compiled | pure)[needed.name] in needed.specifier
    assert compiled["petsc"] == compiled["petsc4py"]

    least = project["requires-python"].removeprefix(">=")
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert [entry for entry in conda if re.search(r"=\d", entry)] == [f"python={least}"]
    assert not {entry.split("=")[0] for entry in conda} & (compiled.keys() | pure.keys())
    assert f"({least.replace('.', ', ')})" in (ROOT / "environment/build.sh").read_text()
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == forchheimer.__version__


def test_scripts_are_executable():
    assert all(os.access(path, os.X_OK) for path in (ROOT / "run", *ROOT.glob("environment/bin/*")))
