"""Saves an experiment's figures as PNG and PDF."""

from __future__ import annotations

from pathlib import Path

import matplotlib

from forchheimer import atomic_path
from replication.presentation import further_figures, paper_figures
from replication.presentation.drawing import STYLE
from replication.presentation.results import Jobs

# Without dates and versions, the same data give the same file.
_METADATA: dict[str, dict[str, None]] = {"png": {"Software": None}, "pdf": {"CreationDate": None}}


def save_all(experiment: str, jobs: Jobs, folder: Path) -> None:
    draw = getattr(paper_figures, experiment, None) or getattr(further_figures, experiment)
    with matplotlib.rc_context(STYLE):
        for name, figure in draw(jobs):
            for suffix, dpi in (("png", 170), ("pdf", 300)):
                with atomic_path(folder / f"{name}.{suffix}") as scratch:
                    figure.savefig(scratch, dpi=dpi, metadata=_METADATA[suffix])
