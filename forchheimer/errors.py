"""The failures that a caller can act on."""

from __future__ import annotations

from typing import Any


class InputError(ValueError):
    """The input cannot be solved as given. The message names the cause and the remedy."""


class LinearSolveError(RuntimeError):
    """A linear solve failed, so there is no result."""


class ConvergenceError(RuntimeError):
    """The iteration ran out of steps.

    `solution` is its last iterate, marked as not converged. `solve_case` also sets `result`.
    """

    def __init__(self, message: str, solution: Any) -> None:
        super().__init__(message)
        self.solution = solution
        self.result: Any = None
