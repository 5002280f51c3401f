"""Each study runs its probes one after another, checks that they agree, and returns Markdown."""

from __future__ import annotations

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from replication.tables.table import Table

_BETA, _ALPHA = 10, 12


def _probe(name: str, *arguments: float, ranks: int = 1) -> dict[str, Any]:
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, sys.executable, "-m", "benchmarks.probes", name, *map(str, arguments)]
    print(" ".join(command[-len(arguments) - 1 :]), file=sys.stderr)
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return dict(json.loads(output.splitlines()[-1]))


def _freefem(n: int, condensed: bool, steps: int) -> dict[str, Any]:
    if not shutil.which("FreeFem++-nw"):
        sys.exit("error: FreeFem++ is missing: apt-get install freefem++ libfreefem++")
    command = ["FreeFem++-nw", "-v", "0", "-f", str(Path(__file__).with_name("vortex.edp"))]
    given = f"{n} {_BETA} {_ALPHA} {condensed:d} {steps}\n"
    run = subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True, check=True)
    return dict(zip(("steps", "seconds", "norm"), map(float, run.stdout.split()[-3:]), strict=True))


def _require_agreement(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance):
        sys.exit(f"error: {what} disagree: {ours!r} and {theirs!r}")


def _table(caption: str, rows: list[dict[str, Any]]) -> str:
    def rounded(value: Any) -> Any:
        return float(f"{value:.3g}") if isinstance(value, float) else value

    return Table("", caption, pd.DataFrame(rows).map(rounded)).markdown()


def peers() -> str:
    rows, shares, limit = [], [], 100
    for n in (60, 260):
        ours = _probe("damped", n, _BETA, _ALPHA, limit)
        shares.append({"N": n, **{f"{k} (%)": round(100 * v) for k, v in ours["shares"].items()}})
        runs = {
            "Forchheimer": ours,
            "FreeFem++, coupled": _freefem(n, False, limit),
            "FreeFem++, condensed": _freefem(n, True, limit),
            "Firedrake, mixed": _probe("mixed", n, _BETA, _ALPHA, limit),
        }
        for name, run in runs.items():
            _require_agreement(f"our steps and those of {name}", ours["steps"], run["steps"], 0)
            _require_agreement(f"our velocity and that of {name}", ours["norm"], run["norm"], 1e-6)
            step = 1e3 * run["seconds"] / run["steps"]
            row = {"N": n, "solver": name, "steps": int(run["steps"]), "ms a step": step}
            rows.append(row | {"times ours": run["seconds"] / ours["seconds"]})
    return "\n".join(
        [
            _table(f"The vortex with β = {_BETA} and α = {_ALPHA}, on one core.", rows),
            _table("Where our step's time goes. The rest is norms, updates and Python.", shares),
        ]
    )


def newton() -> str:
    betas = (0, 1, 10, 100, 1e4, 1e6)
    rows = [
        {"N": n, **{f"β = {beta}": steps for beta, steps in _probe("newton", n, *betas).items()}}
        for n in (10, 20, 40, 80, 180, 260)
    ]
    return _table("Newton steps to 1e-8 on the vortex, after the Darcy start.", rows)


def bound() -> str:
    run = _probe("bound", 260)
    row = {"Newton solve (s)": run["solve"], "bound (s)": run["bound"]}
    return _table("The vortex with N = 260.", [row | {"ratio": run["bound"] / run["solve"]}])


def scale() -> str:
    rows = []
    for dimension, sizes in ((2, (447, 1415)), (3, (37, 80))):
        runs = [_probe("scale", dimension, n) for n in sizes]
        _require_agreement("the flows on two meshes", runs[0]["flow"], runs[1]["flow"], 0.02)
        rows += [
            {
                "dimension": dimension,
                "cells": run["cells"],
                "steps": run["steps"],
                "mesh (s)": run["meshing"],
                "solve (s)": run["seconds"],
                "peak (GB)": run["peak_mb"] / 1e3,
                "solve (µs a cell)": 1e6 * run["seconds"] / run["cells"],
                "kB a cell": 1e3 * (run["peak_mb"] - run["idle_mb"]) / run["cells"],
            }
            for run in runs
        ]
    return _table("One core. Memory a cell leaves out that of the idle process.", rows)


def memory() -> str:
    rows = []
    for name, probe, rounds in (
        ("values of α", "sweep_memory", 200),
        ("meshes", "remesh_memory", 40),
    ):
        resident = _probe(probe, rounds)["resident"]
        early, last = resident[rounds // 4], resident[-1]
        row = {"run": f"{rounds} {name}", "after a quarter (MB)": early, "at the end (MB)": last}
        rows.append(row | {"ratio": last / early})
    return _table("Resident memory over long runs.", rows)


def ranks() -> str:
    rows = []
    for dimension, n in ((2, 1000), (3, 56)):
        one, two = (_probe("scale", dimension, n, ranks=count) for count in (1, 2))
        _require_agreement("the flows on one rank and on two", one["flow"], two["flow"], 1e-8)
        row = {"dimension": dimension, "cells": one["cells"]}
        row |= {"one rank (s)": one["seconds"], "two ranks (s)": two["seconds"]}
        rows.append(row | {"speed-up": one["seconds"] / two["seconds"]})
    return _table("The solve, without making and distributing the mesh.", rows)


STUDIES = {study.__name__: study for study in (peers, newton, bound, scale, memory, ranks)}
