"""How the commands fail: with one sentence and an exit status."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn, TextIO

import typer

from forchheimer.errors import ConvergenceError, InputError, LinearSolveError

IS_FIRST_RANK = all(
    os.environ.get(name, "0") == "0" for name in ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK")
)
_SPELLINGS = {"±": "+/-", "²": "^2", "³": "^3", "₀": "0", "₂": "2", "∞": "infinity", "°": "deg"}
_SPELLINGS |= {"Δ": "d", "Ψ": "Psi", "α": "alpha", "β": "beta", "μ": "mu", "ρ": "rho", "×": "x"}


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
    except KeyboardInterrupt:
        fail(1, "it was interrupted before it had a result. Nothing was written")
    except MemoryError:
        fail(1, "out of memory: use fewer cells, or set solver.bound = false")
    except ModuleNotFoundError as error:
        fail(2, f"{error.name} is not installed: activate a Firedrake environment, or use ./run")


def answer(text: str) -> bool:
    """Whether it could be printed. A reader that has gone wants no more of it."""
    error = _write(text, sys.stdout)
    if has_failed := error and not isinstance(error, BrokenPipeError):
        say(f"error: cannot print the answer: {error.strerror}")
    return not has_failed


def say(message: str) -> None:
    _write(message, sys.stderr)


def _write(text: str, stream: TextIO | None) -> OSError | None:
    """Neither a stream that fails nor a narrow encoding may cost the result."""
    if not (stream and IS_FIRST_RANK):
        return None
    encoding = stream.encoding or "utf-8"
    for symbol, spelling in _SPELLINGS.items():
        if not symbol.encode(encoding, "ignore"):
            text = text.replace(symbol, spelling)
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None


def fail(status: int, message: str) -> NoReturn:
    say(f"error: {message}")
    raise typer.Exit(status)
