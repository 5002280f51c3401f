"""The files of code and data that a job depends on. A new file counts unless it is ruled out."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import forchheimer

_PACKAGE = Path(__file__).parent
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


def _files(package: Path) -> list[Path]:
    """An installed package also holds the workflow, whose rules Snakemake watches by itself."""
    paths = (path for path in package.rglob("[!.]*") if path.is_file())
    skipped = {"__pycache__", "rules", "workflow"}
    return sorted(path for path in paths if skipped.isdisjoint(path.relative_to(package).parts))


#: What every table, figure and page depends on, besides the results.
PRESENTING = _files(_PACKAGE)
_SOLVER = _files(Path(forchheimer.__file__).parent)


def computing(wildcards: Any) -> list[Path]:
    """All of the solver and of this package, less the other experiments and what only presents."""

    def is_used(parts: tuple[str, ...]) -> bool:
        is_anothers = parts[0] in ("paper", "beyond") and parts[1] != wildcards.experiment
        return not is_anothers and _ONLY_PRESENTING.isdisjoint(parts)

    return _SOLVER + [path for path in PRESENTING if is_used(path.relative_to(_PACKAGE).parts)]
