"""Linear fits to values whose errors are relative."""

from __future__ import annotations

import numpy as np
from scipy import optimize, special

from forchheimer.arrays import Array

# Scatter below this is round-off.
_EXACT = 1e-12


def best_of_one_sign(terms: Array, values: Array) -> Array:
    """Coefficients that are not negative, for the least relative error.

    The weights come from the fit: those from the measurements would favour the low ones.
    """
    scales = values
    for _ in range(200):
        weighted = terms / scales[:, None]
        norms = np.linalg.norm(weighted, axis=0)
        best = optimize.nnls(weighted / norms, values / scales)[0] / norms
        if np.allclose(terms @ best, scales, rtol=1e-13, atol=0):
            break
        scales = np.sqrt(scales * (terms @ best))
    return np.asarray(best)


def regress(terms: Array, values: Array, scales: Array, confidence: float) -> tuple[Array, Array]:
    """Weighted least squares: the coefficients, and the half-widths of Student's intervals."""
    weighted, freedom = terms / scales[:, None], len(terms) - terms.shape[1]
    norms = np.linalg.norm(weighted, axis=0)
    inverse = np.linalg.pinv(weighted / norms) / norms[:, None]
    best = inverse @ (values / scales)
    scatter = max(np.linalg.norm(weighted @ best - values / scales) / np.sqrt(freedom), _EXACT)
    factor = special.stdtrit(freedom, (1 + confidence) / 2)
    return best, factor * scatter * np.linalg.norm(inverse, axis=1)
