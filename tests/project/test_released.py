"""What the releases offered still works. It lists no constructor that the manual hides."""

import inspect
import re
from pathlib import Path

import pytest
from helpers import ROOT, python

import forchheimer as fh

NAMES = Path(__file__).with_name("released.txt").read_text().splitlines()[1:]
FLAGS = {
    "forchheimer": "--version",
    "forchheimer solve": "--out --plots --no-plots --quiet",
    "replication": "--version run",
    "replication vortex": "--n --beta --alpha --start --method --max-iterations --bound",
}
TARGETS = """all alpha_tables alpha_min effectivity l_shape check theorems thresholds stopping bound
adaptivity newton report corners family iterates intervals"""


def arguments(function):
    """Those that can be given by place, and those that cannot."""
    found = [], []
    for x in inspect.signature(function).parameters.values():
        is_literal = isinstance(x.default, int | float | str | tuple | None)
        default = "" if x.default is x.empty else f"={x.default!r}" if is_literal else "=..."
        if x.name != "self":
            found[x.kind is x.KEYWORD_ONLY].append(x.name + default)
    return found


@pytest.mark.parametrize("line", NAMES, ids=lambda line: line.partition("(")[0])
def test_each_name_takes_its_arguments(line):
    name, is_called, listed = line.partition("(")
    owner, _, member = name.partition(".")
    assert owner in fh.__all__
    found = getattr(fh, owner)
    # A field that has no default is no attribute of its class.
    if member and (is_called or member not in getattr(found, "__dataclass_fields__", ())):
        found = inspect.getattr_static(found, member)
    if is_called:
        placed, _, named = (re.findall(r"[^,\s]+", x) for x in listed[:-1].partition("*"))
        now_placed, now_named = arguments(found)
        assert len(now_placed) >= len(placed)
        for then, now in zip(placed, now_placed, strict=False):
            assert then in (now, now.partition("=")[0])
        assert set(named) <= {*now_placed, *now_named}
        assert all("=" in x for x in (*now_placed[len(placed) :], *now_named))


@pytest.mark.parametrize("command", FLAGS)
def test_each_command_has_its_flags(command):
    run = python("-m", *command.split(), "--help")
    assert run.returncode == 0
    assert set(FLAGS[command].split()) <= set(re.findall(r"[\w-]+", run.stdout))


@pytest.mark.slow
def test_the_workflow_has_its_targets():
    run = python("-m", "snakemake", "--list-rules", cwd=ROOT)
    assert set(TARGETS.split()) <= set(run.stdout.split()), run.stderr
