"""Our intervals of best α beside the published values."""

from __future__ import annotations

import pandas as pd

from replication.presenting.results import Parts, frame


def search_rows(parts: Parts, case: str = "vortex") -> pd.DataFrame:
    rows = frame(parts[case])
    is_inside = rows.alpha_published.between(rows.alpha_low, rows.alpha_high)
    rows["published_in_interval"] = is_inside.astype(object).where(rows.alpha_published.notna())
    computed = ["alpha_low", "alpha_high", "alpha_min", "iterations"]
    beside = ["alpha_published", "published_in_interval", "iterations_at_published"]
    return rows[["n", "h", *computed, *beside, *(f"{name}_as_printed" for name in computed)]]
