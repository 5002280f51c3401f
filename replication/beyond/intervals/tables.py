"""The last interval of each run, and its order."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from replication.presenting.headings import heading
from replication.presenting.results import Parts, frame, pick, rate
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    rows = _closing(parts)
    ends = {end: rows[end].map("{:.8g}".format) for end in ("low", "high")}
    yield Table(
        "intervals",
        "The interval on the last mesh: for the mean pressure on the vortex's right side, and for"
        " the flow rate through the rock. The order is that of the half-width in the number of"
        " cells, so that −1 stands for h² and −2 for h⁴.",
        rows,
        rows.assign(**ends).rename(columns=heading),
    )


def _closing(parts: Parts) -> pd.DataFrame:
    """Each run's last interval, and the order of its half-width in the number of cells."""
    records = []
    for result in parts.values():
        rows, about = frame(result), pick(result["settings"], "case", "degree", "refinement")
        order = round(rate(rows, "cells", "half_width"), 2)
        records.append(
            {**about, **rows.iloc[-1], "certified": rows.certified.all(), "order": order}
        )
    return pd.DataFrame(records)
