"""Runs programs one after another, checks that their answers agree, and tabulates."""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from replication.presenting.table import Table

ROOT = Path(__file__).parents[1]


class UnavailableError(Exception):
    """A study needs data or a peer that is not here."""


@dataclass(frozen=True)
class Run:
    seconds: float
    #: The largest process's peak, times the number of ranks.
    gigabytes: float
    #: The JSON that it gave, or else its last line.
    answer: Any


def run(
    command: Sequence[Any],
    *,
    ranks: int = 1,
    variables: Mapping[str, str] = {},
    statuses: Sequence[int] = (0,),
) -> Run:
    """The answer is the last line that it prints, which is read as JSON if it is an object."""
    words = list(map(str, ["mpiexec", "-n", ranks, *command] if ranks > 1 else command))
    print(" ".join(words), file=sys.stderr)
    with tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        child = subprocess.Popen(words, stdout=output, env={**os.environ, **variables}, cwd=ROOT)
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        output.seek(0)
        last = (output.read().splitlines() or [b""])[-1]
    if child.returncode not in statuses:
        sys.exit(f"error: that command ended with status {child.returncode}")
    answer = json.loads(last) if last.startswith(b"{") else last.decode()
    return Run(seconds, ranks * usage.ru_maxrss * 1024 / 1e9, answer)


def probe(name: str, *arguments: float, ranks: int = 1) -> Any:
    return run([sys.executable, "-m", "benchmarks.probes", name, *arguments], ranks=ranks).answer


def solve(case: str, *flags: str, **how: Any) -> Run:
    """`forchheimer solve` on a case with this text. The answer is its summary.

    The mesh is kept as given, unless an accuracy is named.
    """
    if "accuracy" not in " ".join([case, *flags]):
        flags += "--accuracy", "off"
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "case.toml")).write_text(case)
        words = ["solve", path, "--out", folder, "--no-plots", "--quiet", *flags]
        measured = run([sys.executable, "-m", "forchheimer", *words], **how)
        summary = json.loads(Path(folder, "summary.json").read_text())
    return Run(measured.seconds, measured.gigabytes, summary)


def in_turn(actions: Sequence[Callable[[], Run]], rounds: int = 3) -> list[Run]:
    """The median run of each. Taking turns shares out the machine's slow spells."""
    runs = zip(*([action() for action in actions] for _ in range(rounds)), strict=True)
    return [sorted(own, key=lambda x: x.seconds)[rounds // 2] for own in runs]


def require_agreement(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance):
        sys.exit(f"error: {what} disagree: {ours!r} and {theirs!r}")


def require_certified(summary: dict[str, Any]) -> None:
    if not summary["bound"]["guaranteed"]:
        sys.exit(f"error: not certified: {summary['bound']['caveats']}")


def table(caption: str, rows: list[dict[str, Any]]) -> str:
    def rounded(value: Any) -> Any:
        return float(f"{value:.3g}") if isinstance(value, float) else value

    shown = pd.DataFrame(rows).map(rounded)
    return Table("", caption, shown, shown).markdown()
