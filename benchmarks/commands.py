"""What a user waits for: whole commands, from a file to an answer."""

from __future__ import annotations

import itertools
import json
import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import rocks
from benchmarks.measuring import (
    Run,
    UnavailableError,
    in_turn,
    require_agreement,
    run,
    solve,
    table,
)

_COLUMN = """
    mesh = {{ box = {box}, cells = {cells} }}
    fluid = {{ viscosity = "1 cP", density = 1000 }}
    medium = {{ permeability = {permeability}, forchheimer = 1e5 }}
    boundary = {{ left.pressure = "2 bar", right.pressure = 0 }}
"""


def typical() -> str:
    layer, small, deep = rocks.layer(35), rocks.piece(rocks.SMALL), rocks.piece(rocks.TEN_LAYERS)
    cases = {
        "Triangles, one layer": (layer.case(),),
        "Triangles, one layer to 1%": (layer.case(), "--accuracy", "1%"),
        "Triangles, a fine mesh": (layer.finer(3).case(),),
        "Triangles, a very fine mesh": (layer.finer(6).case(),),
        "Tetrahedra, five layers": (rocks.block(60, 110, 5).case(),),
        "Blocks, a small piece": (small.case(),),
        "Blocks, a small piece to 10%": (small.case(), "--accuracy", "10%", *rocks.GOAL),
        "Blocks, ten layers": (deep.case(),),
    }
    rows = []
    for name, words in cases.items():
        measured = solve(*words)
        rows.append(
            {"case": name, "cells": measured.answer["cells"]}
            | {"flow rate ± (%)": 100 * rocks.half_width(measured)}
            | {"time (s)": measured.seconds, "memory (GB)": measured.gigabytes}
        )
    caption = "Whole commands on one core, with inertia, the certificate and the VTK files."
    return table(f"{caption} Pictures are left out.", rows)


def _ngsolve(rock: rocks.Rock, degree: int) -> Run:
    if not (python := os.environ.get("NGSOLVE_PYTHON")):
        raise UnavailableError("set NGSOLVE_PYTHON to the Python of a venv with ngsolve and numpy")
    given = {"file": rock.file, "lengths": rock.lengths, "counts": rock.counts, "degree": degree}
    given |= {"viscosity": rocks.VISCOSITY, "inertia": rocks.DENSITY * rocks.FORCHHEIMER}
    peer = Path(__file__).with_name("ngsolve_peer.py")
    return run([python, "-I", peer, json.dumps(given | {"drop": rocks.DROP})])


def ngsolve() -> str:
    rows, layer = [], rocks.layer(35)
    for name, rock, rounds in (
        ("layer 35", layer, 3),
        ("layer 35", layer.finer(3), 3),
        ("layer 35", layer.finer(6), 1),
        ("60 × 110 × 5 blocks", rocks.block(60, 110, 5), 3),
        ("60 × 220 × 10 blocks", rocks.block(60, 220, 10), 1),
    ):
        both = partial(_ngsolve, rock, 1), partial(solve, rock.case("bound = false"))
        theirs, ours = in_turn(both, rounds)
        flow = ours.answer["boundaries"]["right"]["flow_rate"]
        require_agreement("our flow and NGSolve's", flow, theirs.answer["flow_rate"], 1e-6)
        row = {"rock": name, "cells": ours.answer["cells"], "ours (s)": ours.seconds}
        rows.append(row | {"NGSolve (s)": theirs.seconds, "gain": theirs.seconds / ours.seconds})
    return table("SPE10 model 2, with no bound, on one core. The flow rates agree to 1e-6.", rows)


def certified() -> str:
    layer = rocks.layer(35)
    narrow = solve(layer.case(), "--accuracy", "0.1%").answer["boundaries"]["right"]
    exact = sum(narrow["flow_rate_interval"]) / 2
    split = next(
        n
        for n in itertools.count(1)
        if _ngsolve(layer.finer(n), 2).answer["flow_rate"] < 1.01 * exact
    )
    ours, theirs = in_turn(
        [partial(solve, layer.case(), "--accuracy", "1%"), partial(_ngsolve, layer.finer(split), 2)]
    )
    middle = sum(ours.answer["boundaries"]["right"]["flow_rate_interval"]) / 2
    rows = [
        {"solver": name, "cells": x.answer["cells"], "error (%)": 100 * (flow / exact - 1)}
        | {"time over ours": x.seconds / ours.seconds}
        for name, x, flow in (
            ("Forchheimer, certified to 1%", ours, middle),
            ("NGSolve, degree 2, uniform", theirs, theirs.answer["flow_rate"]),
        )
    ]
    caption = "Layer 35 to 1%. Errors are from the middle of an interval of 0.1%."
    return table(f"{caption} Only NGSolve's last mesh is timed.", rows)


def start() -> str:
    def column(permeability: str = "1e-10", dimension: int = 2, **how: object) -> Run:
        sizes = {"box": [2, 1, 1][:dimension], "cells": [5, 4, 2][:dimension]}
        return solve(_COLUMN.format(**sizes, permeability=permeability), **how)

    def cold(dimension: int) -> Run:
        with tempfile.TemporaryDirectory() as empty:
            caches = "XDG_CACHE_HOME", "PYOP2_CACHE_DIR", "FIREDRAKE_TSFC_KERNEL_CACHE_DIR"
            return column(dimension=dimension, variables=dict.fromkeys(caches, empty))

    powers = itertools.count(os.getpid())
    actions: dict[str, Callable[[], Run]] = {
        "Importing Firedrake": partial(run, [sys.executable, "-c", "import firedrake"]),
        "A column of 40 cells": column,
        "with a new expression": lambda: column(f'"1e-10 * (2 + sin(x))**(1 / {next(powers)})"'),
        "with empty caches": partial(cold, 2),
        "in 3D, with empty caches": partial(cold, 3),
    }
    bare, warm, *_ = runs = in_turn(list(actions.values()), 7)
    rows = [
        {"command": name, "time (s)": x.seconds, "times the import": x.seconds / bare.seconds}
        | {"times the column": x.seconds / warm.seconds}
        for name, x in zip(actions, runs, strict=True)
    ]
    return table("With the bound, every interval and the VTK files, and with no plots.", rows)
