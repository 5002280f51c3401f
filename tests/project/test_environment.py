"""./run and the pins. The set-up runs against stand-ins for conda, pip and dpkg."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
import tomllib

import pytest
import yaml
from helpers import ROOT
from packaging.requirements import Requirement

import forchheimer

ENVIRONMENT = yaml.safe_load((ROOT / "environment.yml").read_text())
*CONDA_PINS, PIP_SECTION = ENVIRONMENT["dependencies"]

# One script plays every program. It records each call, and fails or hangs at the one that is named.
STAND_IN = """#!/bin/bash
call="${0##*/} $*"
case $call in
  *find_spec*) exec test -n "${ACTIVE:-}" ;;
  dpkg-query*) [[ ${@: -1} == "${MISSING:-}" ]] || echo -n installed; exit ;;
  *"-m pip -V") exec test -z "${NO_PIP:-}" ;;
  *--requirement*) call="${call% *} $(tr '\\n' ' ' <"${@: -1}")packages" ;;
esac
echo "$call" >>"$HOME/calls"
[[ ${call##* } != "${HANG_AT:-}" ]] || { echo $$ >"$HOME/hanging"; exec sleep 60; }
[[ ${call##* } != "${FAIL_AT:-}" ]] || { echo "no space left"; exit 1; }
if [[ $call =~ (--prefix|venv\\ --clear)\\ ([^ ]+) ]]; then
  mkdir -p "${BASH_REMATCH[2]}/bin" && cp "$0" "${BASH_REMATCH[2]}/bin/python"
fi
"""
TOOLS = """bash cat cp cut dirname env flock grep head mkdir nproc readlink rm sed sha256sum sleep
tail test touch tr true uname"""
#: The steps of a set-up that stopped once at h5py. The pins of the packages are checked again.
RESUMED = ["create", "packages", "h5py", "packages", "h5py", "firedrake"]


class Machine:
    """Runs a copy of ./run with only the basic tools and some stand-ins on its path."""

    def __init__(self, home, programs):
        self.home, self.checkout = home, home / "a checkout"
        (home / "bin").mkdir()
        for name in TOOLS.split():
            (home / "bin" / name).symlink_to(shutil.which(name))
        for name in programs.split():
            (home / "bin" / name).write_text(STAND_IN)
            (home / "bin" / name).chmod(0o755)
        shutil.copytree(ROOT / "environment", self.checkout / "environment")
        for name in ("run", "environment.yml"):
            shutil.copy(ROOT / name, self.checkout)

    def start(self, *command, **variables):
        variables |= {"PATH": str(self.home / "bin"), "HOME": str(self.home)}
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": self.home}
        words = [self.checkout / "run", *command]
        return subprocess.Popen(words, env=variables, text=True, process_group=0, **options)

    def run(self, *command, status=0, **variables):
        """What it prints, on both streams."""
        process = self.start(*command, **variables)
        printed = "".join(process.communicate(timeout=60))
        assert process.returncode == status, printed
        return printed

    def calls(self):
        return [line.split() for line in (self.home / "calls").read_text().splitlines()]

    def steps(self):
        return ["create" if "create" in call else call[-1] for call in self.calls()]

    def repin(self, package):
        path = self.checkout / "environment.yml"
        path.write_text(re.sub(rf"(- {package}=+)\S+", r"\g<1>99", path.read_text()))


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path, "micromamba")


def test_the_set_up_installs_what_a_yaml_parser_reads(machine):
    path = machine.checkout / "environment.yml"
    path.write_text(path.read_text().replace("python=3.12", '"python=3.12"  # a remark'))
    variables = dict(line.partition("=")[::2] for line in machine.run("env").splitlines())
    create, packages, *_ = machine.calls()
    assert create[create.index("--override-channels") :] == [
        "--override-channels",
        "--channel=conda-forge",
        *CONDA_PINS,
    ]
    assert packages[packages.index("--requirement") + 1 : -1] == PIP_SECTION["pip"]
    assert variables.items() >= ENVIRONMENT["variables"].items()


def test_the_user_chooses_the_threads_and_the_network_but_not_the_compiler(machine):
    given = {"OMP_NUM_THREADS": "4", "OMPI_MCA_btl": "self,tcp", "OMPI_CC": "icc"}
    printed = machine.run("env", PETSC_DIR="/elsewhere", **given).splitlines()
    assert {"OMP_NUM_THREADS=4", "OMPI_MCA_btl=self,tcp", "OMPI_CC=gcc"} <= set(printed)
    assert "PETSC_DIR=/elsewhere" not in printed


@pytest.mark.parametrize(
    ("programs", "asked", "used"),
    [
        ("micromamba mamba conda python3", "", "micromamba"),
        ("mamba conda python3", "", "mamba"),
        ("conda python3", "", "conda"),
        ("python3", "", "python3"),
        ("micromamba conda", "conda", "conda"),
        ("micromamba python3", "rattler", "python3"),
    ],
)
def test_the_first_installer_at_hand_is_used(tmp_path, programs, asked, used):
    machine = Machine(tmp_path, programs)
    machine.run("true", FORCHHEIMER_INSTALLER=asked)
    creating = next(call for call in machine.calls() if "--prefix" in call)
    assert (creating[0], creating[-len(CONDA_PINS) :]) == (used, CONDA_PINS)


def test_a_conda_that_is_a_shell_function_is_found(tmp_path):
    machine = Machine(tmp_path, "hidden python3")
    machine.run("true", CONDA_EXE=str(tmp_path / "bin/hidden"))
    assert machine.calls()[0][:2] == ["hidden", "create"]


def test_a_failed_set_up_resumes_and_two_at_once_do_the_work_once(machine):
    printed = machine.run("true", status=1, FAIL_AT="h5py")
    assert "no space left" in printed
    assert "again to resume" in printed
    both = [machine.start("bash", "-c", "echo $PYTHONPATH") for _ in range(2)]
    assert [run.communicate()[0] for run in both] == [f"{machine.checkout}\n"] * 2
    assert machine.run("true") == ""
    assert machine.steps() == RESUMED


def test_an_interrupted_set_up_stops_its_step_and_resumes(machine):
    process = machine.start("true", HANG_AT="h5py")
    hanging = machine.home / "hanging"
    while not (hanging.exists() and hanging.read_text()):
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGTERM)
    assert "Interrupted" in process.communicate(timeout=30)[1]
    assert process.returncode != 0
    assert "Waiting" not in machine.run("true")  # a step that lived on would hold the lock
    assert machine.steps() == RESUMED


def test_half_unpacked_downloads_are_not_used_again(machine):
    machine.run("true", status=1, FAIL_AT=CONDA_PINS[-1])
    (folder,) = machine.home.glob(".cache/forchheimer/*")
    (folder / "downloads/openssl").mkdir(parents=True)
    machine.run("true", status=1, FAIL_AT=CONDA_PINS[-1])
    assert not (folder / "downloads/openssl").exists()


def test_a_half_installed_package_is_installed_again(machine):
    machine.run("true", status=1, FAIL_AT="packages")
    (folder,) = machine.home.glob(".cache/forchheimer/*")
    site, conda_finished = folder / "env/lib/python3.12/site-packages", 1000
    for name in ("conda", "whole", "half"):
        (site / f"{name}.dist-info").mkdir(parents=True)
    (site / "whole.dist-info/INSTALLER").touch()
    os.utime(folder / "done/base", (conda_finished,) * 2)
    os.utime(site / "conda.dist-info", (conda_finished - 1,) * 2)
    machine.run("true")
    assert {path.stem for path in site.iterdir()} == {"conda", "whole"}


@pytest.mark.parametrize(
    ("package", "redone"),
    [("pandas", 1), ("numpy", 4), ("rtree", 4)],
)
def test_a_new_pin_repeats_only_what_depends_on_it(machine, package, redone):
    machine.run("true")
    machine.repin(package)
    machine.run("true")
    assert len(machine.calls()) == 4 + redone
    assert any(re.fullmatch(f"{package}=+99", word) for x in machine.calls()[4:] for word in x)


def test_a_pin_that_failed_can_be_taken_back(machine):
    machine.run("true")
    machine.repin("pandas")
    machine.run("true", status=1, FAIL_AT="packages")
    shutil.copy(ROOT / "environment.yml", machine.checkout)
    machine.run("true")
    assert machine.steps()[4:] == ["packages", "packages"]


def test_a_pin_that_changes_during_an_unfinished_set_up_is_installed(machine):
    machine.run("true", status=1, FAIL_AT="h5py")
    machine.repin("pandas")
    machine.run("true")
    assert any("pandas==99" in call for call in machine.calls())


def test_an_active_firedrake_is_used_as_it_is(tmp_path):
    assert Machine(tmp_path, "python3").run("bash", "-c", "exit 7", status=7, ACTIVE="1") == ""
    assert not (tmp_path / ".cache").exists()


def test_the_build_from_source_is_asked_for_once(tmp_path):
    machine = Machine(tmp_path, "python3 dpkg-query micromamba")
    machine.run("true", FORCHHEIMER_INSTALLER="source")
    steps = machine.steps()
    assert "create" not in steps
    assert steps[-4:] == ["petsc4py", "packages", "h5py", "firedrake"]
    assert "/source-" in machine.run("bash", "-c", "echo $PATH")
    assert machine.steps() == steps
    machine.repin("numpy")
    assert "/source-" in machine.run("bash", "-c", "echo $PATH")
    assert (machine.steps().count("petsc4py"), machine.steps().count("create")) == (2, 0)


@pytest.mark.parametrize(
    ("programs", "variables", "sentence"),
    [
        ("", {}, "needs micromamba, mamba, conda, or a python3 that has pip"),
        ("python3", {"NO_PIP": "1"}, "needs micromamba, mamba, conda, or a python3 that has pip"),
        ("conda", {"FORCHHEIMER_INSTALLER": "mamba"}, "asks for mamba, which is not on the PATH"),
        ("conda", {"FORCHHEIMER_INSTALLER": "apt"}, "must be micromamba, mamba, conda"),
        ("conda", {"FORCHHEIMER_CACHE": "my cache"}, "contains a space"),
        ("conda", {"FORCHHEIMER_CACHE": "bin/conda/cache"}, "cannot be written"),
        ("python3", {"FORCHHEIMER_INSTALLER": "source"}, "needs Debian's packages"),
        (
            "python3 dpkg-query",
            {"FORCHHEIMER_INSTALLER": "source", "MISSING": "gfortran"},
            "apt-get install --no-install-recommends gfortran\n",
        ),
    ],
)
def test_what_prevents_the_set_up_is_named(tmp_path, programs, variables, sentence):
    assert sentence in Machine(tmp_path, programs).run("true", status=1, **variables)


# py-rattler crashes in a few of Python's shutdowns. This one crashes in all of them.
CRASHING_RATTLER = """
import atexit, os
from unittest.mock import AsyncMock, Mock
atexit.register(os.abort)
Gateway = MatchSpec = VirtualPackage = Mock()
solve, install = AsyncMock(), AsyncMock(side_effect={fault})
"""


@pytest.mark.parametrize(("fault", "status"), [(None, 0), ("OSError('no space left')", 1)])
def test_the_status_of_rattler_is_that_of_its_work(tmp_path, fault, status):
    (tmp_path / "rattler.py").write_text(CRASHING_RATTLER.format(fault=fault))
    arguments = ["--downloads=downloads", "--prefix=env", "--channel=conda-forge", "python"]
    finished = subprocess.run(
        [sys.executable, ROOT / "environment/create.py", *arguments],
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert finished.returncode == status
    assert ("no space left" in finished.stderr) == bool(fault)


def test_every_package_is_pinned_once_and_within_the_declared_range():
    compiled = re.findall(r"^\w.*", (ROOT / "environment/compiled.txt").read_text(), re.MULTILINE)
    entries = [*CONDA_PINS, *PIP_SECTION["pip"], *compiled]
    pins = dict(re.match(r"([\w-]+)==?(\d[\d.]*)", x.lower()).groups() for x in entries)
    assert len(pins) == len(entries)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [x for extra in project["optional-dependencies"].values() for x in extra]
    for needed in map(Requirement, project["dependencies"] + extras):
        assert pins[needed.name] in needed.specifier
    assert pins["petsc"] == pins["petsc4py"]

    least = project["requires-python"].removeprefix(">=").replace(".", ", ")
    assert f"({least})" in (ROOT / "environment/from_source.sh").read_text()
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == forchheimer.__version__


def test_scripts_are_executable():
    assert all(os.access(path, os.X_OK) for path in (ROOT / "run", *ROOT.glob("environment/bin/*")))
