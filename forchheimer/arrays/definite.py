"""Tests many small matrices for definiteness at once."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from forchheimer.arrays.matrices import factored


def is_positive_definite(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each of an array of scalars or matrices: is it finite, symmetric and positive?"""
    if values.ndim == 1:
        return np.isfinite(values) & (values > 0)
    with np.errstate(all="ignore"):
        # Scaled to a unit diagonal, the pivots do not depend on the units.
        roots = np.sqrt(np.einsum("kii->ki", values))
        scaled = values / roots[:, :, None] / roots[:, None, :]
        symmetric = (np.abs(scaled - scaled.swapaxes(1, 2)) < 1e-9).all(axis=(1, 2))
        pivots = np.array(factored(scaled.transpose(1, 2, 0))[1])
    return np.asarray(symmetric & (pivots > 1e-14).all(axis=0))
