import os

import pytest
from hypothesis import settings

os.environ.setdefault("FIREDRAKE_DISABLE_OPTIONS_LEFT", "1")
# PyOP2 keeps each finished kernel, so Loopy's own cache of the steps towards it is only a cost.
os.environ.setdefault("LOOPY_NO_CACHE", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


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
