"""Draws figures in the common style, and saves them as PNG and PDF."""

from __future__ import annotations

from pathlib import Path

import matplotlib

from forchheimer import atomic_path
from replication.figures.drawing import STYLE, Figures

PNG_DPI = 240
# Without dates and versions, the same data give the same file.
_METADATA: dict[str, dict[str, None]] = {"png": {"Software": None}, "pdf": {"CreationDate": None}}


def save(figures: Figures, folder: Path) -> None:
    with matplotlib.rc_context(STYLE):
        for name, figure in figures:
            for suffix, dpi in (("png", PNG_DPI), ("pdf", 300)):
                with atomic_path(folder / f"{name}.{suffix}") as scratch:
                    figure.savefig(scratch, dpi=dpi, metadata=_METADATA[suffix])
