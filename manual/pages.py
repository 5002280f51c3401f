"""Where the manual's pages are."""

from __future__ import annotations

from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
#: Every block of code on these pages is run, and their outputs and pictures come from that run.
TRANSCRIPTS = [ROOT / "README.md", *sorted(ROOT.glob("docs/tutorials/*.md"))]
