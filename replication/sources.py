"""The files of code and data that a job depends on. A new file counts unless it is ruled out."""

from __future__ import annotations

from pathlib import Path

import forchheimer
from replication.experiments import EXPERIMENTS

_PACKAGE, _SOLVER = Path(__file__).parent, Path(forchheimer.__file__).parent
#: The import contracts in pyproject.toml keep a computation from using these.
_ONLY_PRESENTING = {
    "claims",
    "presenting",
    "published",
    "report",
    "findings.py",
    "figures.py",
    "tables.py",
}


def _files(folder: Path, skipped: set[str]) -> list[Path]:
    """Snakemake itself watches the rules, which an installed package has in `workflow`."""
    paths = (path for path in folder.rglob("[!.]*") if path.is_file())
    skipped = skipped | {"__pycache__", "rules", "workflow"}
    return sorted(path for path in paths if skipped.isdisjoint(path.relative_to(folder).parts))


#: What every computation depends on, and what every table, figure and page depends on.
SHARED = {
    "computing": _files(_SOLVER, set()) + _files(_PACKAGE, _ONLY_PRESENTING | {"paper", "beyond"}),
    "presenting": _files(_PACKAGE, set()),
}


def own(experiment: str) -> list[Path]:
    """What one experiment's computation depends on besides."""
    return _files(Path(EXPERIMENTS[experiment].__path__[0]), _ONLY_PRESENTING)
