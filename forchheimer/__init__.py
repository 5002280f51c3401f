"""Darcy-Forchheimer flow on Firedrake, with guaranteed error bounds.

Names are imported on first use, because Firedrake takes seconds to load and the command
line should answer at once.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from forchheimer.adapt.loop import Level, solve_adaptively
    from forchheimer.adapt.marking import refine
    from forchheimer.adapt.remeshing import Remesher
    from forchheimer.bound.gap import ErrorBound, error_bound
    from forchheimer.case.load import Case, load_case
    from forchheimer.case.run import Result, solve_case
    from forchheimer.errors import ConvergenceError, InputError, LinearSolveError
    from forchheimer.files import atomic_path
    from forchheimer.indicators import Indicators, data_oscillation, error_indicators
    from forchheimer.iteration import Damped, Newton, Solver, solve
    from forchheimer.problem import Problem
    from forchheimer.solution import Solution
    from forchheimer.step import Iterate
    from forchheimer.stopping import Balanced, Converged, StoppingRule

__version__ = "0.1.0"

__all__ = [
    "Balanced",
    "Case",
    "Converged",
    "ConvergenceError",
    "Damped",
    "ErrorBound",
    "Indicators",
    "InputError",
    "Iterate",
    "Level",
    "LinearSolveError",
    "Newton",
    "Problem",
    "Remesher",
    "Result",
    "Solution",
    "Solver",
    "StoppingRule",
    "atomic_path",
    "data_oscillation",
    "error_bound",
    "error_indicators",
    "load_case",
    "refine",
    "solve",
    "solve_adaptively",
    "solve_case",
]

_HOMES = {
    "adapt.loop": ["Level", "solve_adaptively"],
    "adapt.marking": ["refine"],
    "adapt.remeshing": ["Remesher"],
    "bound.gap": ["ErrorBound", "error_bound"],
    "case.load": ["Case", "load_case"],
    "case.run": ["Result", "solve_case"],
    "errors": ["ConvergenceError", "InputError", "LinearSolveError"],
    "files": ["atomic_path"],
    "indicators": ["Indicators", "data_oscillation", "error_indicators"],
    "iteration": ["Damped", "Newton", "Solver", "solve"],
    "problem": ["Problem"],
    "solution": ["Solution"],
    "step": ["Iterate"],
    "stopping": ["Balanced", "Converged", "StoppingRule"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
