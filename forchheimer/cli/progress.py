"""Shows progress: as a bar on a terminal, and as plain lines in a log."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from forchheimer.cli.reporting import IS_FIRST_RANK, say

# Steps go to a log only once a run has taken this many seconds.
_QUIET_SECONDS = 10

Report = Callable[[str], None]


@contextmanager
def progress_shown(began: float, *, quiet: bool) -> Iterator[Report]:
    """`began` is by the monotonic clock. The bar is gone once the block ends."""

    def log(message: str) -> None:
        elapsed = time.monotonic() - began
        if not quiet and (elapsed > _QUIET_SECONDS or not message.startswith("  step")):
            say(f"[{elapsed:5.0f} s] {message}")

    if quiet or not (IS_FIRST_RANK and sys.stderr.isatty()):
        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    console, stage = Console(stderr=True), ""
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("", total=None)

        def show(message: str) -> None:
            nonlocal stage
            # An indented message is a detail of the last one that was not.
            stage, detail = (stage, message) if message.startswith(" ") else (message, "")
            # A full bar would stop the clock.
            done = min(getattr(message, "done", 0.0), 0.99)
            bar.update(task, description=stage + detail, completed=done, total=1)

        yield show
