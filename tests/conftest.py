import os
from pathlib import Path

import pytest
from helpers import SHARING, without_mpi
from hypothesis import settings

os.environ.setdefault("FIREDRAKE_DISABLE_OPTIONS_LEFT", "1")
# PyOP2 keeps each finished kernel, so Loopy's own cache of the steps towards it is only a cost.
os.environ.setdefault("LOOPY_NO_CACHE", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _environment_of_ranks(request):
    """mpi-pytest runs a `parallel` test in a new pytest on each rank, which inherits this."""
    if not request.node.get_closest_marker("parallel") or "OMPI_COMM_WORLD_SIZE" in os.environ:
        return
    monkeypatch = request.getfixturevalue("monkeypatch")
    for name in os.environ.keys() - without_mpi().keys():
        monkeypatch.delenv(name)
    # If one rank fails alone, the others would wait for it for ever.
    settings = {"MPIEXEC_TIMEOUT": "600", "PYTEST_ADDOPTS": "-n0 -p no:cacheprovider"}
    for name, value in (SHARING | settings).items():
        monkeypatch.setenv(name, value)


@pytest.fixture
def shared_path(tmp_path, monkeypatch):
    """One folder for all the ranks of a `parallel` test, and for the process that starts them.

    That process sets up the test's fixtures before the ranks do, so it can leave files for them.
    """
    path = os.environ.get("FORCHHEIMER_SHARED_PATH", str(tmp_path))
    monkeypatch.setenv("FORCHHEIMER_SHARED_PATH", path)
    return Path(path)


@pytest.fixture
def unoptimised(monkeypatch):
    """For tests that compile many kernels, and run them on a few cells."""
    from firedrake import op2

    monkeypatch.setitem(op2.configuration, "cflags", f"{op2.configuration['cflags']} -O0")


@pytest.fixture
def column():
    """A packed column, with a closed-form answer."""
    return {
        "mesh": {"box": [2.0, 1.0], "cells": [8, 4]},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": 1e-10, "forchheimer": 1e5},
        "boundary": {"left": {"pressure": 2e5}, "right": {"pressure": 0}},
    }
