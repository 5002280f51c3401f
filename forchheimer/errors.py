"""The failures that a caller can act on, and how their messages give a key, a place or a count."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, SupportsInt


class InputError(ValueError):
    """The input cannot be solved as given. The message names the cause and the remedy."""


class OutOfRangeError(InputError):
    """The flow reaches a state that the model does not describe, such as a vacuum."""


class InputWarning(UserWarning):
    """Something in the input was left unused, such as an option that PETSc did not know."""


class LinearSolveError(RuntimeError):
    """A linear solve failed, so there is no result."""


class ConvergenceError(RuntimeError):
    """The iteration ran out of steps.

    `solution` is its last iterate, marked as not converged. From `solve_case`, it also has a
    `result`, which is marked likewise.
    """

    def __init__(self, message: str, solution: Any, result: Any = None) -> None:
        super().__init__(message)
        self.solution, self.result = solution, result


@contextmanager
def about(key: str) -> Iterator[None]:
    """Names the key in any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def require_type(name: str, value: Any, kind: Any, wanted: str) -> None:
    """Raises `TypeError` unless the argument with this `name` is an instance of `kind`."""
    if not isinstance(value, kind):
        found = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
        raise TypeError(f"`{name}` must be {wanted}, not {found}")


def counted(count: SupportsInt, noun: str) -> str:
    """Such as "1 cell" or "1,200 cells"."""
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"


def coordinate_text(x: float) -> str:
    """A coordinate with four digits, or to the centimetre where that takes more, as on a map."""
    return f"{x:.4g}" if abs(x) < 100 else f"{round(x, 2):.15g}"


def point_text(point: Iterable[float]) -> str:
    return f"({', '.join(map(coordinate_text, point))})"
