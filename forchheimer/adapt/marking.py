"""Dörfler marking."""

from __future__ import annotations

import firedrake as fd

from forchheimer.errors import InputError
from forchheimer.fem.cells import cell_field, largest, total


def mark(parts: fd.Function, fraction: float) -> fd.Function:
    """1 on the fewest cells whose squared `parts` make up `fraction` of the sum, and on ties."""
    if not 0 < fraction <= 1:
        raise InputError(f"the marking fraction must lie in (0, 1], not {fraction}")
    mesh, squares = parts.function_space().mesh(), parts.dat.data_ro**2
    wanted = fraction * total(mesh, squares)
    # Bisection on a threshold needs only sums, where sorting would gather every cell.
    low, high = 0.0, largest(mesh, squares)
    for _ in range(0 if fraction == 1 else 60):
        middle = (low + high) / 2
        if total(mesh, squares[squares >= middle]) >= wanted:
            low = middle
        else:
            high = middle
    # Round-off must not tell symmetric cells apart.
    return cell_field(mesh, (squares >= low * (1 - 1e-5)).astype(float))
