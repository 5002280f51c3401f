"""Equal rows of a table, and the connected components of a graph."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Indices


def number_rows(rows: Indices) -> tuple[Indices, Indices]:
    """A number for each row, the same for equal rows, and the first row that has each number."""
    # Sorting is faster with two columns to a key.
    base, columns = int(rows.max(initial=0)) + 1, list(rows.T)
    keys = [columns[k] + base * columns[k + 1] for k in range(0, len(columns) - 1, 2)]
    order = np.lexsort(keys + columns[2 * len(keys) :])
    is_new = np.ones(len(rows), dtype=bool)
    is_new[1:] = np.diff(rows[order], axis=0).any(axis=1)
    numbers = np.empty(len(rows), dtype=np.int64)
    numbers[order] = np.cumsum(is_new) - 1
    return numbers, order[is_new]


def components(count: int, links: Indices) -> Indices:
    """The connected component of each of `count` nodes. Each row of `links` joins its nodes."""
    # A box needs none of this, and SciPy is slow to load.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first = np.repeat(links[:, 0], links.shape[1] - 1)
    edges = (np.ones(len(first), dtype=bool), (first, links[:, 1:].ravel()))
    labels = connected_components(coo_array(edges, shape=(count, count)), directed=False)[1]
    return np.asarray(labels, dtype=np.int64)
