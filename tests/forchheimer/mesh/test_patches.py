"""The row counts that come from an extruded mesh's plan are those that PyOP2 finds for itself."""

import json
from pathlib import Path

import pytest
from helpers import printed_on

SCRIPT = Path(__file__).parents[2] / "parallel_sparsity.py"


@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_both_routes_count_the_same_entries_in_every_row(ranks):
    for layers, routes in json.loads(printed_on(ranks, SCRIPT)).items():
        assert routes["patched"] == routes["public"]
        # A line of n cells has 3n + 1 pairs of nodes that share a cell.
        assert sum(routes["patched"]) == 16 * 13 * (3 * int(layers) + 1)
