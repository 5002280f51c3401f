"""The table of a convergence study: errors, indicators, their orders and the effectivity index."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import firedrake as fd
import numpy as np
import pandas as pd
from pyadjoint import no_annotations

from forchheimer.adapt.loop import Level
from forchheimer.convergence.manufactured import Exact
from forchheimer.errors import require_type
from forchheimer.fem.cells import count_cells
from forchheimer.solver.approximation import Approximation
from forchheimer.solver.indicators import error_indicators
from forchheimer.solver.iterate import Iterate


@no_annotations
def convergence_table(
    exact: Callable[[fd.MeshGeometry], Exact],
    solutions: Iterable[Iterate | Approximation | Level],
    *,
    total: str | None = "as_printed",
) -> pd.DataFrame:
    """A row for each solution or level. `exact` poses the exact solution on a mesh.

    - `vertices`: The number of them in the mesh.
    - `velocity`, `gradient`: The two `Errors`, in L³ and L^{3/2}.
    - `error`: Their sum.
    - `eta_l`, `eta_d`: The indicators η^L and η^D, in this `total` of `error_indicators`.
    - `error_order`, `eta_d_order`: The orders since the row before, in the mesh size N^{-1/d} of N
      cells in d dimensions.
    - `effectivity`: The effectivity index, (η^L + η^D) / error.

    With `total=None` the indicators are left out, so that any problem can have a table.
    """
    require_type("exact", exact, Callable, "a function from a mesh to an Exact")
    rows, sizes = [], []
    for item in solutions:
        state = item.solution if isinstance(item, Level) else item
        require_type("solutions", state, Iterate | Approximation, "solutions or levels")
        known = exact(mesh := state.problem.mesh)
        require_type("exact(mesh)", known, Exact, "an Exact")
        errors = known.errors(state)
        row = {"velocity": errors.velocity, "gradient": errors.gradient, "error": errors.total}
        if total is not None:
            indicators = error_indicators(state, total=total)
            row["eta_l"] = indicators.linearisation_total
            row["eta_d"] = indicators.discretisation_total()
        rows.append({"vertices": state.vertices, **row})
        sizes.append(count_cells(mesh) ** (-1 / mesh.geometric_dimension))
    table = pd.DataFrame(rows)
    for name in table.columns.intersection(["error", "eta_d"]):
        orders = np.log(table[name]).diff() / np.log(pd.Series(sizes)).diff()
        table.insert(list(table).index(name) + 1, f"{name}_order", orders)
    if "eta_d" in table:
        table["effectivity"] = (table.eta_l + table.eta_d) / table.error
    return table
