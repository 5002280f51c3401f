"""The last commit beside the last release, on case files and on the paper's experiments."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import rocks
from benchmarks.measuring import ROOT, Run, UnavailableError, in_turn, run, solve, table

RELEASE = "5d39eca"
_EXPERIMENTS = "alpha_tables", "alpha_min", "effectivity", "l_shape"


def release() -> str:
    layer = rocks.layer(35)
    cases = {
        "a block of 150 cells": (replace(rocks.block(5, 5, 1), scheme=None).case(),),
        "layer 35, 26,400 cells": (layer.case(),),
        "layer 35, 237,600 cells": (layer.finer(3).case(),),
        "layer 35, to 1%": (layer.case(), "--accuracy", "1%"),
    }
    with tempfile.TemporaryDirectory() as scratch:
        both = [checkout(commit, Path(scratch)) for commit in (RELEASE, "HEAD")]
        rows = [
            _row(name, *in_turn([partial(solve, *words, **how) for how in both], 5))
            for name, words in cases.items()
        ]
        if list(Path(scratch).glob("*/cache/**/*.so")):
            sys.exit("error: a case file compiled a kernel")
        for name in ("the paper, with empty caches", "the paper, compiled"):
            rows.append(_row(name, *(_experiments(**how) for how in both)))
    caption = "Case files with all intervals, as medians of five, and the paper's four experiments."
    return table(f"{caption} No case file compiled a kernel.", rows)


def checkout(commit: str, scratch: Path) -> dict[str, Any]:
    """The arguments with which `run` uses this commit."""
    files = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if files.returncode:
        raise UnavailableError(f"this checkout lacks commit {commit}")
    (folder := scratch / commit).mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=files.stdout, check=True)
    caches = {f"{x}_CACHE_DIR": str(folder / "cache") for x in ("PYOP2", "FIREDRAKE_TSFC_KERNEL")}
    return {"folder": folder, "variables": {"PYTHONPATH": str(folder)} | caches}


def _experiments(folder: Path, variables: dict[str, str]) -> Run:
    shutil.rmtree(folder / "results", ignore_errors=True)
    command = [sys.executable, "-m", "snakemake", *_EXPERIMENTS, "--forceall", "-q", "all"]
    return run(command, folder=folder, variables=variables)


def _row(name: str, then: Run, now: Run) -> dict[str, Any]:
    times = {f"release {RELEASE} (s)": then.seconds, "this one (s)": now.seconds}
    return {"run": name, **times, "ratio": now.seconds / then.seconds}
