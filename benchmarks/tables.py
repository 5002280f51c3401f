"""The commands that take a table of runs: the speed of a sweep, and a calibration's intervals."""

from __future__ import annotations

import json
import math
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import ROOT, require_agreement, run, table

_COMMAND = sys.executable, "-m", "forchheimer"
_TESTS = 200
_TRUTHS = {"medium.permeability": 400, "well.w1.skin": 3, "well.w1.d_factor": 0.002}
#: Near its centre, a square with one head acts as a circle of this share of its side.
_REACH = 4 * math.sqrt(math.pi) / math.gamma(0.25) ** 2
#: The constant and the relative error of each reading. The calibration is told neither.
_NOISES = {"2 cm": (0.02, 0.0), "1% of the drawdown": (0.0, 0.01)}


def sweep() -> str:
    rows = []
    for example, key, unit, least in (
        ("step_drawdown/case.toml", "well.w1.flow_rate", "m3/d", 100),
        ("heterogeneous/case.toml", "boundary.right.pressure", "bar", 8),
        ("packed_bed/axisymmetric.toml", "medium.particle_diameter", "mm", 1),
    ):
        case, values = ROOT / "examples" / example, [least * n for n in range(1, 21)]
        with tempfile.TemporaryDirectory() as folder:
            flags, summaries, alone = ("--quiet", "--out", folder), [], 0.0
            for value in values:
                change = "--set", f"{key}={value} {unit}"
                alone += run([*_COMMAND, "solve", case, *change, "--no-plots", *flags]).seconds
                summaries.append(json.loads(Path(folder, "summary.json").read_text()))
            (runs := Path(folder, "runs.csv")).write_text(
                "\n".join([f"{key} [{unit}]", *map(str, values)])
            )
            together = run([*_COMMAND, "sweep", case, runs, *flags]).seconds
            swept = json.loads(Path(folder, "sweep.json").read_text())["runs"]
        for ours, theirs in zip(swept, summaries, strict=True):
            require_agreement("the widths", ours["half_width"], theirs["half_width"], 1e-4)
        rows.append(
            {"example": example.partition("/")[0], "key": key, "20 solves (s)": alone}
            | {"sweep (s)": together, "ratio": together / alone}
        )
    return table("A sweep of 20 rows on all cores, and 20 commands without pictures.", rows)


def calibration() -> str:
    noises = [list(_NOISES)[seed % len(_NOISES)] for seed in range(_TESTS)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        holds = np.array(list(pool.map(_hold_the_truth, range(_TESTS), noises)))
    chosen = {x: holds[np.array(noises) == x] for x in _NOISES} | {"both": holds}
    rows = [
        {"noise": noise, "tests": len(own)}
        | {key: f"{x:.1%}" for key, x in zip(_TRUTHS, own.mean(axis=0), strict=True)}
        for noise, own in chosen.items()
    ]
    caption = "How often the 95% interval holds the true value, in step-drawdown tests of 4 rates."
    return table(caption, rows)


def _hold_the_truth(seed: int, noise: str) -> list[bool]:
    """The heads are Thiem's, in the well and 30 m from it."""
    transmissivity, skin, d_factor = _TRUTHS.values()
    rates, (constant, share) = np.array([600, 1200, 1800, 2400]), _NOISES[noise]
    logarithms = np.log(1000 * _REACH / np.array([[0.15], [30]]))
    losses = logarithms + np.outer([1, 0], skin + d_factor * rates)
    heads = -rates / (2 * math.pi * transmissivity) * losses
    measured = np.random.default_rng([1, seed]).normal(heads, np.hypot(constant, share * heads))
    with tempfile.TemporaryDirectory() as folder:
        headings, path = "well.w1.flow_rate [m3/d],w1.head [m],p1.head [m]", Path(folder, "t.csv")
        np.savetxt(path, np.vstack([rates, measured]).T, delimiter=",", header=headings)
        words: list[Any] = ["calibrate", ROOT / "examples/step_drawdown/case.toml", path]
        words += [f"--vary={key}" for key in _TRUTHS]
        run([*_COMMAND, *words, "--jobs=1", "--no-plots", "--quiet", "--out", folder])
        found = json.loads(Path(folder, "calibration.json").read_text())["parameters"]
    ends = {key: x["as_written"]["interval"] for key, x in found.items()}
    return [ends[key][0] <= truth <= ends[key][1] for key, truth in _TRUTHS.items()]
