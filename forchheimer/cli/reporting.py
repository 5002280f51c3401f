"""How the commands fail: with one sentence and an exit status."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn, TextIO

import typer

from forchheimer.errors import ConvergenceError, InputError, LinearSolveError

IS_FIRST_RANK = all(
    os.environ.get(name, "0") == "0" for name in ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK")
)


@contextmanager
def failures_reported() -> Iterator[None]:
    """Bad input exits with 2, and a solve that failed with 1."""
    try:
        yield
    except InputError as error:
        fail(2, str(error))
    except ConvergenceError as error:
        fail(1, f"{error}. Raise solver.max_iterations, or use Newton's method")
    except LinearSolveError as error:
        fail(1, f"{error}. Nothing was written")
    except MemoryError:
        fail(1, "out of memory: use fewer cells, or set solver.bound = false")
    except ModuleNotFoundError as error:
        fail(2, f"{error.name} is not installed: activate a Firedrake environment, or use ./run")


def require_writable(folder: Path) -> None:
    """Fail now rather than after the work."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir():
        raise InputError(f"--out: {existing} is a file: name a folder")
    if not os.access(existing, os.W_OK):
        raise InputError(f"--out: {existing} is not writable: name another folder")


def answer(text: str) -> None:
    _write(text, sys.stdout)


def say(message: str) -> None:
    _write(message, sys.stderr)


def _write(text: str, stream: TextIO) -> None:
    """Neither a reader that has gone nor a narrow encoding may cost the result."""
    encoding = stream.encoding or "utf-8"
    try:
        if IS_FIRST_RANK:
            print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def fail(status: int, message: str) -> NoReturn:
    say(f"error: {message}")
    raise typer.Exit(status)
