"""Where a report's numbers came from: the commit, the versions and each rule's time."""

from __future__ import annotations

import platform
import subprocess
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

import pandas as pd

from forchheimer import __version__
from replication.presenting.table import Table

_CHECKOUT = Path(__file__).resolve().parents[2]
_PACKAGES = "firedrake fenics-ufl petsc4py netgen-mesher numpy scipy pandas matplotlib snakemake"


def commit(checkout: Path = _CHECKOUT) -> str:
    def git(*words: str) -> str:
        # Git refuses a checkout of another user, as in CI's container. Its code is running already.
        command = ["git", "-c", f"safe.directory={checkout}", "-C", str(checkout), *words]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        git("ls-files", "--error-unmatch", "Snakefile")  # and not some project around a venv
        changed = git("status", "--porcelain", "--", "forchheimer", "replication", "Snakefile")
        return git("rev-parse", "--short=12", "HEAD") + (", with local changes" if changed else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown, as this is not a git checkout"


def versions() -> str:
    def version(package: str) -> str:
        try:
            return metadata.version(package)
        except metadata.PackageNotFoundError:
            return "(version unknown)"

    own = [f"Forchheimer {__version__}", f"Python {platform.python_version()}"]
    return ", ".join([*own, *(f"{name} {version(name)}" for name in _PACKAGES.split())])


def timings(results: Iterable[str]) -> Table:
    """From the files that Snakemake's `benchmark:` writes beside the results."""
    rows = []
    for result in map(Path, results):
        if (path := result.parent / f"timings/{result.stem}.tsv").exists():
            record = pd.read_csv(path, sep="\t").apply(pd.to_numeric, errors="coerce").iloc[0]
            rows.append((result.stem, round(record.s, 1), record.max_rss))
    frame = pd.DataFrame(rows, columns=["experiment", "seconds", "memory (MB)"])
    return Table("timings", "Wall time and peak memory of each computation.", frame)
