import os

import pytest
from hypothesis import settings

os.environ.setdefault("FIREDRAKE_DISABLE_OPTIONS_LEFT", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def column():
    """A packed column, with a closed-form answer."""
    return {
        "mesh": {"box": [2.0, 1.0], "cells": [8, 4]},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": 1e-10, "forchheimer": 1e5},
        "boundary": {"left": {"pressure": 2e5}, "right": {"pressure": 0}},
    }
