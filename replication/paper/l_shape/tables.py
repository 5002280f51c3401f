"""The data of Figure 10."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from replication.presenting.results import Parts, frame, only
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    meshes = {"adaptive": frame(only(parts)), "uniform": frame(only(parts), "uniform")}
    yield Table(
        "l_shape",
        "The data of Figure 10, on the substitute polygon. The triangle counts are inputs to aim"
        " at. The corner density is that of the triangles near the reentrant corner over the mean.",
        pd.concat(meshes, names=["meshes"]).reset_index(level=0).drop(columns="aim"),
    )
