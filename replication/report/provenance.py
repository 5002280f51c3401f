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
        return git(
            "describe", "--always", "--exclude=*", "--abbrev=12", "--dirty=, with local changes"
        )
    except (OSError, subprocess.CalledProcessError):
        return "unknown, as this is not a git checkout"


def versions() -> str:
    installed = {x.name.lower().replace("_", "-"): x.version for x in metadata.distributions()}
    own = [f"Forchheimer {__version__}", f"Python {platform.python_version()}"]
    return ", ".join(
        [
            *own,
            *(f"{name} {installed.get(name, '(version unknown)')}" for name in _PACKAGES.split()),
        ]
    )


def timings(results: Iterable[str]) -> Table:
    """From the files that Snakemake's `benchmark:` writes beside the results."""
    paths = (x.parent / f"timings/{x.stem}.tsv" for x in map(Path, results))
    records = {x.stem: pd.read_csv(x, sep="\t").iloc[0] for x in paths if x.exists()}
    rows = [(name, round(record.s, 1), record.max_rss) for name, record in records.items()]
    frame = pd.DataFrame(rows, columns=["experiment", "seconds", "memory (MB)"])
    return Table("timings", "Wall time and peak memory of each computation.", frame)
